"""Fill the demo's folder with simulated workers and shifts. They are uploaded and analysed like real ones."""

from dataclasses import dataclass
from datetime import datetime, time, timedelta

import edfio
from django.core.files.base import ContentFile
from django.utils import timezone

from ml.signal.simulated_shift import simulate_shift
from webapp.accounts.models import Role, User
from webapp.accounts.services import login_lines
from webapp.recordings.services import upload
from webapp.workforce.models import Session, Subject

_RATE_HZ = 250
_SHIFT_S = 2 * 3600


@dataclass(frozen=True)
class _Worker:
    pseudonym: str
    age: int
    sex: str
    rest_hr: int
    task: str
    effort_bpm: int
    """How far the task lifts the heart rate above rest."""


_WORKERS = (
    _Worker("SIM-001", 34, "female", 62, "assembly", 24),
    _Worker("SIM-002", 52, "male", 68, "loading bay", 52),
    _Worker("SIM-003", 45, "female", 58, "order picking", 36),
)


def prepare() -> list[str]:
    """Add what is missing, and give the demo's user a new password."""
    lines = login_lines("demo", Role.ADMIN)
    user, today = User.objects.get(username="demo"), timezone.localdate()
    for number, worker in enumerate(_WORKERS):
        facts = {"birth_year": today.year - worker.age, "sex": worker.sex, "rest_hr": worker.rest_hr}
        subject, is_new = Subject.objects.get_or_create(pseudonym=worker.pseudonym, defaults=facts)
        for days_ago in (8, 1) if is_new else ():
            start = datetime.combine(today - timedelta(days=days_ago), time(6 + number))
            session = Session.objects.create(
                subject=subject, date=start.date(), label=f"Simulated shift: {worker.task}"
            )
            samples, _ = simulate_shift(_SHIFT_S, _RATE_HZ, worker.rest_hr, worker.effort_bpm, 10 * number + days_ago)
            signal = edfio.EdfSignal(samples.astype(float), _RATE_HZ, label="ECG", physical_dimension="mV")
            edf = edfio.Edf([signal], starttime=start.time(), recording=edfio.Recording(startdate=start.date()))
            upload(
                session, [ContentFile(edf.to_bytes(), name=f"simulated-{worker.pseudonym}-{start.date()}.edf")], user
            )
    return lines

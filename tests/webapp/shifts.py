"""Sessions with hours of heart rate, without the time that an ECG's analysis would take."""

from datetime import date, datetime

import numpy as np

from ml.domain.analysis import Analysis as Found
from ml.domain.analysis import C, NoiseMap
from ml.domain.recording import Channel
from webapp.recordings import store
from webapp.recordings.models import Analysis, Recording, Signal
from webapp.reports import summaries
from webapp.workforce import services
from webapp.workforce.models import Session, Subject


def worker(pseudonym="W-09", **facts):
    return Subject.objects.create(
        pseudonym=pseudonym, **{"birth_year": 1976, "rest_hr": 60, "monitoring_consent": True} | facts
    )


def record(session, *stretches, start="2026-03-02T06:00:00", lost=(0, 0), pauses=(), **findings):
    """A recording of pairs of minutes and bpm. `lost` is a span of minutes, and `pauses` are spans of seconds."""
    bpm = np.repeat([rate for _, rate in stretches], [60 * minutes for minutes, _ in stretches])
    counts = np.append(0, np.cumsum(bpm / 60))
    beats_s = np.interp(np.arange(counts[-1] + 1e-6), counts, np.arange(len(counts)))
    for start_s, end_s in pauses:
        beats_s = beats_s[(beats_s <= start_s) | (beats_s >= end_s)]
    grade = np.zeros(len(bpm), np.uint8)
    grade[60 * lost[0] : 60 * lost[1]] = C
    noise_map = NoiseMap(grade, np.ones(len(bpm)), np.zeros((len(bpm), 3)))
    found = Found(len(bpm), beats_s, np.ones(len(beats_s)), np.empty((0, 2)), noise_map, "simulated", [], **findings)
    recording, flat = Recording.objects.create(session=session), np.zeros(2 * len(bpm), np.float32)
    store.save_uploads(recording, {})
    with store.draft(recording) as samples, store.draft(recording) as results:
        samples.add_channel(0, Channel.of("ECG", flat, 2))
        results.add_analysis(found, flat)
    channel = {"name": "ECG", "unit": "mV", "rate_hz": 2, "n_samples": len(flat), "kind": "ecg"}
    signal = Signal.objects.create(recording=recording, key=samples.key, start=start, channels=[channel])
    recording.analysis = Analysis.objects.create(
        signal=signal, key=results.key, channel=0, model_version="simulated", duration_s=len(bpm)
    )
    recording.save()
    services.touch(pk=session.pk)
    return recording


def worked(subject, bpm, day=2, **facts):
    """A summarised shift of 20 minutes in March."""
    session = Session.objects.create(subject=subject, date=date(2026, 3, day), **facts)
    record(session, (20, bpm), start=datetime(2026, 3, day, 6).isoformat())
    summaries.catch_up()
    return session


def mark(client, session, name, start, end, kind="task"):
    """Times are those of 2 March unless they have a date."""
    start, end = (time if "T" in time else f"2026-03-02T{time}" for time in (start, end))
    body = {"session": session.pk, "kind": kind, "name": name, "start": start, "end": end}
    response = client.post("/api/v1/segments/", body)
    assert response.status_code == 201, response.text


def report_of(client, session, **query):
    return client.get(f"/api/v1/reports/{session.pk}/", query).json()

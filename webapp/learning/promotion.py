"""Which model analyses which recording."""

from pathlib import Path

from django.db.models import Count, Q, QuerySet
from django.utils import timezone

from ml import twelve_lead
from ml.errors import ConflictError, InputError
from ml.hub.description import BEAT_CLASSES, FRONT_END, PLACES, PULSE_RATE, RHYTHM, TWELVE_LEAD
from webapp.accounts.models import User
from webapp.jobs.models import ACTIVE
from webapp.learning import shelf
from webapp.learning.models import ModelVersion, Origin, Promotion, Scope
from webapp.recordings.models import Recording, RecordingQuerySet
from webapp.recordings.results import analysis_of
from webapp.recordings.services import analyse_as_before
from webapp.workforce.models import Site, Subject
from webapp.workforce.scope import within_reach


def seen_by(user: User) -> QuerySet[Promotion]:
    """All but those for another site or its subjects."""
    sites, subjects = (within_reach(user, each.objects.all()) for each in (Site, Subject))
    return Promotion.objects.filter(Q(site=None) | Q(site__in=sites), Q(subject=None) | Q(subject__in=subjects))


def in_force() -> list[Promotion]:
    """For each purpose, one for each subject, site and device type that has any, narrowest first."""
    latest: dict[tuple[object, ...], Promotion] = {}
    for each in Promotion.objects.filter(rolled_back_at=None).select_related("model", "subject", "site", "promoted_by"):
        latest.setdefault((each.model.purpose, each.scope, each.subject_id, each.site_id, each.device.casefold()), each)
    return sorted(latest.values(), key=lambda each: Scope.values.index(each.scope))


def _promoted(
    promotions: list[Promotion], purpose: str, subject: Subject | None, site: int | None, device: str
) -> ModelVersion | None:
    subject_id, site = (subject.pk, site or subject.site_id) if subject else (None, site)
    for each in promotions:
        # A promotion names only what its scope asks for.
        if (
            each.model.purpose == purpose
            and each.subject_id in (None, subject_id)
            and each.site_id in (None, site)
            and each.device.casefold() in ("", device.casefold())
        ):
            return each.model
    return None


def model_for(
    subject: Subject | None = None, site: Site | None = None, device: str = "", purpose: str = FRONT_END
) -> ModelVersion:
    return _promoted(in_force(), purpose, subject, site.pk if site else None, device) or shelf.shipped(purpose)


def _chosen(promotions: list[Promotion], recording: Recording) -> dict[str, ModelVersion | None]:
    return {each: _promoted(promotions, each, recording.session.subject, None, recording.device) for each in PLACES}


def model_folders(recording: Recording) -> list[Path]:
    return [
        shelf.folder_of(model)
        for purpose, model in _chosen(in_force(), recording).items()
        if model and model.version != shelf.shipped_version(purpose)
    ]


def objections(model: ModelVersion) -> list[str]:
    """Why promoting this model needs an override. It was set beside its parent alone, so that one's count too."""
    if model.origin == Origin.SHIPPED:
        return []
    run = model.runs.first()
    if run is None or run.comparison is None:
        return ["It has not been compared with a model in use here."]
    is_vouched = not objections(run.parent) or run.parent.promotions.filter(rolled_back_at=None).exists()
    return run.comparison["worse"] + (
        [] if is_vouched else [f"Its parent, {run.parent}, was worse or was never compared."]
    )


def promote(
    user: User,
    model: ModelVersion,
    scope: str,
    subject: Subject | None = None,
    site: Site | None = None,
    device: str = "",
    override: str = "",
) -> Promotion:
    if not model.purpose:
        raise InputError(f"{model} is no ECG front end and no classifier of ours, so it cannot analyse recordings.")
    given = {name: value for name, value in (("subject", subject), ("site", site), ("device", device)) if value}
    if set(given) != {scope} - {Scope.EVERYTHING}:
        raise InputError("Name the subject, site or device type that the scope asks for, and no other.")
    if (reasons := objections(model)) and not override:
        raise ConflictError(f"{' '.join(reasons)} To promote it all the same, give a reason as the override.")
    return Promotion.objects.create(model=model, scope=scope, override=override, promoted_by=user, **given)


def roll_back(promotion: Promotion, user: User) -> None:
    """The scope returns to the model that it had before."""
    if not Promotion.objects.filter(pk=promotion.pk, rolled_back_at=None).update(
        rolled_back_by=user, rolled_back_at=timezone.now()
    ):
        raise ConflictError("This promotion has been rolled back already.")


def count_superseded(recordings: RecordingQuerySet) -> tuple[int, int]:
    """How many open ECGs, and how many signed-off ones, were analysed by a model that is now in use nowhere.

    That is what an upgrade leaves. Unlike `outdated`, this takes one query, so that any page can afford it.
    """
    versions = [each.model.version for each in in_force()] + list(map(shelf.shipped_version, PLACES))
    is_current = Q(analysis__model_version__in=versions) & (
        Q(analysis__classifiers__has_keys=[BEAT_CLASSES, RHYTHM])
        & Q(**{f"analysis__classifiers__{each}__in": versions for each in (BEAT_CLASSES, RHYTHM)})
        | Q(analysis__classifiers={})
    )
    counts = (
        recordings.filter(~is_current, ~Q(job__state__in=ACTIVE), analysis__depth="waveform")
        .exclude(session__subject__monitoring_consent=False)
        .aggregate(all=Count("pk"), signed_off=Count("review__signed_off_at"))
    )
    return counts["all"] - counts["signed_off"], counts["signed_off"]


def outdated(recordings: RecordingQuerySet | None = None) -> tuple[list[Recording], int]:
    """The open recordings whose results come from another model than the one now in use for them; and how many
    more are signed off."""
    promotions = in_force()

    def is_outdated(recording: Recording) -> bool:
        analysis = analysis_of(recording)
        is_pulse = analysis.depth == "pulse"
        used = {PULSE_RATE if is_pulse else FRONT_END: analysis.model_version} | analysis.classifiers
        is_twelve_lead = twelve_lead.is_attempt([channel["name"] for channel in analysis.signal.channels])
        return any(
            used.get(purpose) != (model.version if model else shelf.shipped_version(purpose))
            for purpose, model in _chosen(promotions, recording).items()
            if (purpose == PULSE_RATE) == is_pulse and (purpose != TWELVE_LEAD or is_twelve_lead)
        )

    analysed = (Recording.objects.all() if recordings is None else recordings).with_results()
    analysed = analysed.filter(~Q(job__state__in=ACTIVE), analysis__depth__in=("waveform", "pulse"))
    found = list(filter(is_outdated, analysed))
    still_open = [each for each in found if not (hasattr(each, "review") and each.review.signed_off_at)]
    return still_open, len(found) - len(still_open)


def reanalyse(among: RecordingQuerySet) -> dict[str, int]:
    """Corrections and reviewed spans lie over any analysis, so they all survive this."""
    recordings, signed_off = outdated(among)
    queued = 0
    for recording in recordings:
        try:
            analyse_as_before(recording)
            queued += 1
        except ConflictError:  # it was signed off, deleted or queued a moment ago
            continue
    return {"queued": queued, "signed_off": signed_off}

import json
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ml.domain.corrections import EXCLUSIVE_KINDS, CorrectionSet, Effect, spans_of
from ml.domain.errors import ConflictError, InputError
from ml.formats.annotations import csv_marks, edf_marks, wfdb_marks
from ml.pipeline.summary import measure_heart
from ml.review import exchange
from tests.ml.review.scene import BEATS_S, Scene, analysis

# A narrow range, so that the edits collide.
times = st.integers(0, 12_000).map(lambda ms: ms / 1000)
labels = st.sampled_from("NSVFQ")
marks = st.sampled_from(
    [
        ("noise", "MA+EM", "B"),
        ("noise", "", "C"),
        ("noise", "", "A"),
        ("rhythm", "AFIB", ""),
        ("label", '=Ünï, "x"', ""),
    ]
)


def _mark(draft, n):
    names = sorted(draft.correction_set.marks) or ["none"]
    return draft.mark(names[n % len(names)])


def _near(draft, time_s):
    beats_s = np.append(draft.find().beats.times_s, 59.99)
    return beats_s[np.abs(beats_s - time_s).argmin()]


steps = st.one_of(
    st.builds(lambda t, label: lambda d: d.add_beat(t, label), times, labels),
    st.builds(lambda t, by: lambda d: d.move_beat(_near(d, t), _near(d, t) + by / 1000), times, st.integers(-900, 900)),
    st.builds(lambda t: lambda d: d.delete_beats(d.beats_between(t, t + 1)), times),
    st.builds(lambda t, label: lambda d: d.relabel_beats(d.beats_between(t, t + 2), label), times, labels),
    st.builds(lambda a, b, m: lambda d: d.add_mark(m[0], *d.stretch(*sorted([a, b])), *m[1:]), times, times, marks),
    st.builds(
        lambda n, t: lambda d: d.put_mark(replace(_mark(d, n), end_s=_mark(d, n).start_s + t + 0.1)),
        st.integers(0, 9),
        times,
    ),
    st.builds(lambda n: lambda d: d.remove_mark(_mark(d, n).id), st.integers(0, 9)),
    st.builds(lambda t: lambda d: d.accept(t, t + 3, "first"), times),
    st.builds(lambda t: lambda d: d.clear("reviewed", t, t + 1), times),
    st.integers(0, 30),  # revert that entry of the log
)
sessions = st.lists(steps, min_size=5, max_size=30)


def play(session, after_each=lambda scene: None):
    scene = Scene(analysis(grades=[(3, 6, 1), (8, 10, 2)]))
    after_each(scene)
    for step in session:
        with suppress(InputError):
            if not isinstance(step, int):
                scene.do(step)
            elif scene.log:
                scene.apply(scene.log[step % len(scene.log)].inverse())
            else:
                continue
            after_each(scene)
    return scene


@given(sessions)
def test_beats_stay_strictly_ordered_and_spans_apart(session):
    def check(scene):
        assert np.diff(scene.findings.beats.times_s).min() >= 0.0999
        for kind in EXCLUSIVE_KINDS:
            assert np.all(np.diff(spans_of(scene.correction_set.by_kind[kind]).ravel()) >= 0)

    play(session, check)


@given(sessions)
def test_undoing_restores_each_earlier_state_exactly_and_redoing_returns(session):
    states = []
    scene = play(session, lambda scene: states.append(scene.state()))
    log = list(scene.log)
    for effect, before in zip(reversed(log), reversed(states[:-1]), strict=True):
        scene.apply(effect.inverse())
        assert scene.state() == before
    for effect in log:
        scene.apply(effect)
    assert scene.state() == states[-1]


@given(sessions, st.integers(0, 30))
def test_replaying_the_stored_log_in_any_batches_gives_the_same_state(session, cut):
    scene = play(session)
    expected = scene.state()
    stored = [Effect.from_json(json.loads(json.dumps(effect.to_json()))) for effect in scene.log]
    scene.correction_set = CorrectionSet().after(stored[:cut]).after(stored[cut:])
    assert scene.state() == expected


WRITERS = {
    "csv": csv_marks.write,
    "edf": edf_marks.write,
    "wfdb": lambda given: wfdb_marks.write(given, 250),
}


@given(sessions, st.sampled_from(sorted(WRITERS)))
def test_export_then_import_changes_nothing(session, kind):
    scene = play(session)
    given = exchange.read_annotations(WRITERS[kind](exchange.annotations_of(scene.reading)), 250, 60, 0)
    assert not scene.do(lambda draft: exchange.take(draft, given, 250))


@given(sessions, st.integers(0, 2**32 - 1))
def test_a_new_analysis_alters_no_reviewed_span_and_no_correction(session, seed):
    scene, rng = play(session), np.random.default_rng(seed)
    before = scene.findings
    others_s = np.round(np.cumsum(rng.uniform(0.15, 1.2, 200)), 4)
    scene.reanalyse(analysis(others_s[others_s < 60], grades=[(0, 60, 2)]))
    after = scene.findings
    for start_s, end_s in before.reviewed_s:
        old, new = (findings.beats[findings.beats.between(start_s, end_s)] for findings in (before, after))
        assert (old.times_s.tolist(), old.letters) == (new.times_s.tolist(), new.letters)
        seconds = slice(int(start_s), int(np.ceil(end_s)))
        assert list(before.noise_map.grade[seconds]) == list(after.noise_map.grade[seconds])
    old, new = (findings.beats[findings.beats.edited] for findings in (before, after))
    assert (old.times_s.tolist(), old.letters) == (new.times_s.tolist(), new.letters)
    assert np.diff(after.beats.times_s).min() >= 0.0999


def test_a_deleted_beat_stays_deleted_when_a_new_model_places_it_a_little_apart():
    scene = Scene()
    scene.do(lambda draft: draft.delete_beats(np.array([5])))
    scene.reanalyse(analysis(BEATS_S + 0.02))
    assert scene.findings.beats.times_s == pytest.approx(np.delete(BEATS_S + 0.02, 5))


def test_deleting_a_false_beat_joins_its_intervals():
    scene = Scene(analysis(np.sort(np.append(BEATS_S, 10.5))))
    scene.do(lambda draft: draft.delete_beats(draft.beats_at(np.array([10.5]))))
    assert scene.findings.intervals.rr_s == pytest.approx(0.8)
    assert scene.findings.intervals.normal.all()


def test_a_rejected_stretch_leaves_a_hole_that_no_interval_crosses():
    scene = Scene()
    scene.do(lambda draft: draft.add_mark("noise", 10.3, 10.5, "", "C"))
    intervals = scene.findings.intervals
    assert intervals.beats_s[:-1][~intervals.usable].tolist() == [10.1]
    assert measure_heart(scene.findings)["usable_fraction"] == pytest.approx(1 - 0.2 / 60, abs=1e-4)


def test_a_run_of_doubtful_beats_gives_no_heart_rate_until_a_person_accepts_it():
    scene = Scene(analysis(confidence=np.full(len(BEATS_S), 0.5)))
    heart = measure_heart(scene.findings)
    assert heart["mean_hr"] is None
    assert "1 usable stretch of over 6 s held no sure beats" in heart["warnings"][-1]
    scene.do(lambda draft: draft.accept(0, 60, "first"))
    assert measure_heart(scene.findings)["mean_hr"] == 75


def test_a_person_can_overrule_the_models_grade():
    scene = Scene(analysis(grades=[(10, 20, 2)]))
    scene.do(lambda draft: draft.add_mark("noise", 8, 15, "", "A"))
    assert scene.findings.unusable_s.tolist() == [[15, 20]]
    assert not scene.findings.noise_map.noise[8:15].any()


def test_ectopic_labels_and_arrhythmia_leave_hrv_but_not_the_heart_rate():
    scene = Scene()
    scene.do(lambda draft: draft.relabel_beats(np.array([3]), "V"))
    scene.do(lambda draft: draft.add_mark("rhythm", 30, 60, "AFIB"))
    intervals = scene.findings.intervals
    assert intervals.usable.all()
    assert np.flatnonzero(~intervals.normal).tolist() == [2, 3, *range(36, 74)]


def test_a_span_painted_inside_another_splits_it():
    scene = Scene()
    scene.do(lambda draft: draft.add_mark("noise", 10, 20, "MA", "B"))
    scene.do(lambda draft: draft.add_mark("noise", 12, 14, "", "C"))
    assert [(m.start_s, m.end_s, m.grade) for m in scene.correction_set.by_kind["noise"]] == [
        (10, 12, "B"),
        (12, 14, "C"),
        (14, 20, "B"),
    ]


def test_a_correction_that_later_ones_build_on_cannot_be_reverted():
    scene = Scene()
    added = scene.do(lambda draft: draft.add_beat(10.5))
    scene.do(lambda draft: draft.move_beat(10.5, 10.52))
    with pytest.raises(ConflictError, match="later correction"):
        scene.apply(added.inverse())

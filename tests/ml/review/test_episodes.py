"""A model's classes and episodes under people's corrections."""

from dataclasses import replace

import numpy as np

from ml.domain.episodes import AFIB, OTHER, VTVF
from ml.review import prompts, queue
from tests.ml.review.scene import BEATS_S, Scene, analysis


def classified(*episodes, ventricular=(), shift_s=0.0):
    labels = np.zeros(len(BEATS_S), dtype=np.uint8)
    labels[list(ventricular)] = 2
    rows = np.array([(*episode, 0.9) for episode in episodes]).reshape(-1, 4)
    return replace(analysis(BEATS_S + shift_s), labels=labels, label_confidence=np.ones(len(labels)), episodes=rows)


def told(scene):
    return [(episode.start_s, episode.end_s, episode.rhythm, episode.confirmed) for episode in scene.findings.episodes]


def test_only_naming_the_rhythm_confirms_or_dismisses_an_episode():
    scene = Scene(classified((10, 40, AFIB)))
    scene.do(lambda draft: draft.accept(0, 60, "first"))
    assert told(scene) == [(10, 40, "AFIB", False)]
    scene.do(lambda draft: draft.add_mark("rhythm", 10.5, 20, "AFL"))
    effect = scene.do(lambda draft: draft.add_mark("rhythm", 30, 45, "N"))
    assert told(scene) == [(10.5, 20, "AFL", True), (20, 30, "AFIB", False)]
    assert scene.findings.intervals.normal[BEATS_S[:-1] > 30].all()
    scene.apply(effect.inverse())
    assert not scene.findings.intervals.normal[(BEATS_S[:-1] > 11) & (BEATS_S[:-1] < 40)].any()


def test_reviewed_classes_and_verdicts_outlive_a_new_model():
    scene = Scene(classified((40, 50, VTVF), ventricular=[3, 30]))
    scene.do(lambda draft: draft.accept(0, 10, "first"))
    scene.do(lambda draft: draft.add_mark("rhythm", 40, 50, "N"))
    scene.reanalyse(classified((41, 49, VTVF), ventricular=[5, 33], shift_s=0.004))
    assert (np.flatnonzero(scene.findings.beats.labels).tolist(), told(scene)) == ([3, 33], [])


def test_giving_an_ectopic_beat_its_own_label_confirms_it():
    scene = Scene(classified(ventricular=[3]))
    scene.do(lambda draft: draft.relabel_beats(np.array([3]), "V"))
    assert np.flatnonzero(scene.findings.beats.edited).tolist() == [3]


def test_a_dangerous_episode_leads_and_ectopic_beats_are_offered():
    found = classified((0, 30, AFIB), (32, 45, OTHER), (50, 53, VTVF), ventricular=[72])
    findings = Scene(found).findings
    ranked = sorted(prompts.waiting(findings), key=lambda stretch: -stretch.score)
    assert [(stretch.likeness, stretch.is_urgent) for stretch in ranked] == [
        ("VTVF", True),
        ("AFIB", False),
        ("OTHER", False),
    ]
    (stretch,) = queue.ranked(findings, found.near_misses, predicted=found)
    assert (stretch.focus_s, "ventricular" in stretch.reason) == (BEATS_S[72], True)


def test_several_ectopic_beats_in_a_stretch_weigh_no_more_than_one():
    def scores(ventricular):
        found = classified(ventricular=ventricular)
        return [stretch.score for stretch in prompts.whole_queue(Scene(found).findings, found)]

    assert len(scores([20])) == 1
    assert scores([20, 22, 24]) == scores([20])


def test_a_verdict_on_atrial_fibrillation_leaves_a_ventricular_run_within_it_to_be_judged():
    scene = Scene(classified((5, 55, AFIB), (30, 34, VTVF)))
    scene.do(lambda draft: draft.add_mark("rhythm", 5, 55, "AFIB"))
    assert told(scene) == [(5, 55, "AFIB", True), (30, 34, "VTVF", False)]
    scene.do(lambda draft: draft.add_mark("rhythm", 30, 34, "N"))
    assert [episode for episode in told(scene) if episode[2] == "VTVF"] == []

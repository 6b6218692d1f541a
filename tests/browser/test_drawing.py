"""Whatever was drawn before, the trace shows the data and nothing else: every letter, interval, marker and sample."""

import base64
from itertools import pairwise

import numpy as np
import pytest
from scipy.ndimage import binary_dilation

from tests.browser.charts import scene, wait_for_view
from tests.browser.workbench import Workbench
from tests.support import zipped_record

DURATION_S = 650_000 / 360
COLOURS = {"N": (11, 107, 138), "S": (0, 158, 115), "V": (213, 94, 0), "F": (204, 121, 167), "Q": (230, 159, 0)}
_PIXELS = """async () => {
    const canvas = document.querySelector("#trace .plot");
    const reader = new FileReader();
    reader.readAsDataURL(new Blob([canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data]));
    await new Promise((resolve) => { reader.onload = resolve; });
    return [canvas.height, canvas.width, reader.result.split(",")[1]];
}"""
_WORDS = """(kind) => {
    const { left } = document.querySelector("#trace").getBoundingClientRect();
    const words = Array.from(document.querySelectorAll(`#trace .${kind}`));
    return words.filter((word) => word.checkVisibility()).map((word) => {
        const box = word.getBoundingClientRect();
        return [word.textContent, box.x + box.width / 2 - left];
    });
}"""


def pixels_of(page):
    height, width, encoded = page.evaluate(_PIXELS)
    rgba = np.frombuffer(base64.b64decode(encoded), np.uint8).reshape(height, width, 4).astype(int)
    return 255 - (255 - rgba[..., :3]) * rgba[..., 3:] // 255


def check_words(page, beats, x_of):
    times_s, letters = np.array(beats["time_s"]), page.evaluate(_WORDS, "letter")
    has_room = np.median(np.diff(x_of(times_s))) > 14 if len(times_s) > 1 else True
    kept = [i for i, label in enumerate(beats["label"]) if label != "N" or has_room or len(letters) == len(times_s)]
    assert [text.rstrip("?") for text, _ in letters] == [beats["label"][i] for i in kept]
    assert [x for _, x in letters] == pytest.approx(x_of(times_s[kept]).tolist(), abs=1)
    if intervals := page.evaluate(_WORDS, "interval"):
        whole = [b - a for a, b in pairwise(times_s) if not any(c < b and d > a for c, d in beats["unusable_s"])]
        assert [int(text) / 1000 for text, _ in intervals] == pytest.approx(whole, abs=0.0006)
    return len(intervals)


def check_markers(pixels, panel, beats, x_of):
    y = round(panel["top"] + 0.8 * panel["height"]) - 1
    for time_s, label, confidence in zip(beats["time_s"], beats["label"], beats["confidence"], strict=True):
        if confidence >= 0.7:
            near = pixels[y - 1 : y + 2, round(x_of(time_s)) - 1 : round(x_of(time_s)) + 2]
            assert np.abs(near - COLOURS[label]).sum(-1).min() < 30, (time_s, label)


def check_signal(pixels, panel, trace, x_of):
    """Ink lies at every sample, and nowhere but along the samples."""
    (foot, head), top, height = panel["range"], round(panel["top"]), round(panel["height"])
    places = np.arange(0, len(trace["values"]) - 1, 0.02)
    x = x_of(trace["start_s"] + trace["step_s"] * places).astype(int)
    y = (height * (head - np.interp(places, np.arange(len(trace["values"])), trace["values"])) / (head - foot)).astype(
        int
    )
    left, right = round(x_of.edges[0]) + 2, round(x_of.edges[1]) - 2
    on = (y >= 0) & (y < height)
    line = np.zeros((height, pixels.shape[1]), dtype=bool)
    line[y[on], x[on]] = True
    ink = pixels[top : top + height].min(-1) < 190
    around = np.ones((5, 5), dtype=bool)
    assert on.mean() > 0.8
    assert (line & ~binary_dilation(ink, around))[2:-2, left:right].sum() == 0
    assert (ink & ~binary_dilation(line, around))[2:-2, left:right].sum() == 0


def check(bench):
    bench.saved()
    drawn, pixels = scene(bench.page), pixels_of(bench.page)
    window = bench.server(start_s=drawn["start"], end_s=drawn["end"], channel=[0, 1])

    def x_of(time_s):
        return drawn["left"] + drawn["width"] * (time_s - drawn["start"]) / (drawn["end"] - drawn["start"])

    x_of.edges = drawn["left"], drawn["left"] + drawn["width"]
    named = [(panel["series"][0]["name"], panel) for panel in drawn["panels"]]
    n_intervals = check_words(bench.page, window["beats"], x_of)
    assert bool(n_intervals or len(window["beats"]["time_s"]) < 2) != ("tachogram" in dict(named))
    if drawn["end"] - drawn["start"] <= 20:
        check_markers(pixels, dict(named)["beats"], window["beats"], x_of)
    leads = [panel for name, panel in named if name == "raw"]
    for panel, trace in zip(leads, [trace for trace in window["traces"] if trace["kind"] == "raw"], strict=True):
        check_signal(pixels, panel, trace, x_of)
    return window["beats"]


def test_paging_zooming_and_editing_at_random_never_leaves_the_picture_behind(page, api):
    bench, rng = (
        Workbench(page, api, api.analysed("208.zip", zipped_record("208")), "t=100&w=10"),
        np.random.default_rng(16),
    )
    start_s, width_s, beats = 100, 10, check(bench)
    keys = ["ArrowRight", "ArrowLeft", "+", "-", "v", "s", "n", "d", "z"]
    for key in ["ArrowRight"] * 2 + rng.choice(
        keys, 45, p=[0.3, 0.1, 0.13, 0.12, 0.08, 0.07, 0.08, 0.06, 0.06]
    ).tolist():
        if key in "+-" and not 2 < (new_s := width_s * 2 ** (1 if key == "-" else -1)) < 200:
            continue
        if key in "+-":
            start_s, width_s = start_s + (width_s - new_s) / 2, new_s
        elif key.startswith("Arrow"):
            start_s += 0.9 * width_s * (1 if key == "ArrowRight" else -1)
        elif width_s <= 60:
            bench.hover(rng.choice(beats["time_s"][1:-1]))
        else:
            continue
        start_s = min(max(start_s, 0), DURATION_S - width_s)
        if key != "z" or api.get(f"reviews/{bench.recording}/")["reading"]["can_undo"]:
            bench.press(key)
        wait_for_view(page, start_s, start_s + width_s)
        beats = check(bench)
    assert bench.server()["revision"] > 5

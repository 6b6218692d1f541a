"""What every drawing on ECG paper shares. Lengths are in millimetres, from the top left."""

from collections.abc import Iterable

MM_PER_S, MM_PER_MV = 25, 10


def trace_path(values: Iterable[float | None], rate_hz: float, left: float, baseline: float, gain: float) -> str:
    """An SVG path. The pen lifts at None and at NaN."""
    pen_is_down, moves = False, []
    for index, value in enumerate(values):
        is_there = value is not None and value == value
        if value is not None and is_there:
            x = round(left + MM_PER_S * index / rate_hz, 2)
            moves.append(f"{'L' if pen_is_down else 'M'}{x},{baseline - gain * value:.2f}")
        pen_is_down = is_there
    return "".join(moves)


def calibration_pulse(gain: float = MM_PER_MV) -> str:
    """1 mV for 0.2 s, as a path that goes on from a point of the baseline."""
    return f"h2v-{gain:g}h{0.2 * MM_PER_S:g}v{gain:g}h2"

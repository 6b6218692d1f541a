"""Reading a 250 Hz ECG table, and analysing it, in a new process, start-up aside. 8 h is the median of three."""

import json
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
import soxr

from benchmarks.long_signal import RATE_HZ, long_signal
from benchmarks.table import Rows

_RATE_HZ = 250
_START = np.datetime64("2026-03-02T06:00:00")
_STAMPS: dict[str, Callable[[int], str]] = {
    "seconds": lambda second: f"{second}.@",
    "Unix milliseconds": lambda second: f"{1_772_431_200 + second}@",
    "ISO dates with a zone": lambda second: f"{_START + second}.@+01:00",
}
"""Each second's stamp, with @ for its milliseconds."""
_TIMED = """
import json, re, sys, time
from pathlib import Path
import numpy as np
from ml.formats.reader import open_recording
path, work, model = Path(sys.argv[1]), sys.argv[2], sys.argv[3] or None
if work == "analyse":
    import shiftbeat
wall, cpu = time.perf_counter(), time.process_time()
if work == "analyse":
    duration_s = shiftbeat.analyze(path, model=model).summary["duration_s"]
else:
    with open_recording([path]) as recording:
        duration_s = np.isfinite(recording.channels[0].load()).sum() / recording.channels[0].rate_hz
peak_kb = int(re.search(r"VmHWM:\\s+(\\d+)", Path("/proc/self/status").read_text())[1])
print(json.dumps([duration_s, time.perf_counter() - wall, time.process_time() - cpu, peak_kb * 1024]))
"""


def _write(path: Path, stamp: Callable[[int], str], hours: int, cells: list[list[str]]) -> None:
    with path.open("w") as table:
        table.write("time,ecg\n")
        for second in range(hours * 3600):
            before, after = stamp(second).split("@")
            table.write(before + before.join(cells[second % len(cells)]).replace(",", f"{after},"))


def _timed(path: Path, hours: int, work: str, model: Path | None) -> list[float]:
    output = subprocess.check_output([sys.executable, "-c", _TIMED, path, work, model or ""])
    duration_s, *figures = json.loads(output)
    if abs(duration_s - hours * 3600) > 0.01:
        raise RuntimeError(f"{hours} h were read as {duration_s} s.")
    return figures


def measure(model: Path | None) -> Rows:
    seconds = soxr.resample(long_signal(2), RATE_HZ, _RATE_HZ).reshape(-1, _RATE_HZ).tolist()
    cells = [[f"{4 * i:03d},{value:.3f}\n" for i, value in enumerate(second)] for second in seconds]
    rows = [
        ["Work", "Time column", "Hours", "File (MB)", "Seconds", "CPU seconds", "Peak memory (MB)", "CPU, times 8 h"]
    ]
    cases = [
        *((name, 24, ["read"]) for name in _STAMPS),
        *(("seconds", hours, ["read", "analyse"]) for hours in (8, 80)),
    ]
    usual_s: dict[str, float] = {}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "shift.csv"
        for name, hours, works in cases:
            _write(path, _STAMPS[name], hours, cells)
            for work in works:
                wall_s, cpu_s, peak = np.median(
                    [_timed(path, hours, work, model) for _ in range(3 if hours == 8 else 1)], axis=0
                )
                if hours == 8:
                    usual_s[work] = cpu_s
                sizes = [str(hours), f"{path.stat().st_size / 1e6:.0f}"]
                ratio = f"{cpu_s / usual_s[work]:.1f}" if hours == 80 else ""
                rows.append([work.title(), name, *sizes, f"{wall_s:.1f}", f"{cpu_s:.1f}", f"{peak / 1e6:.0f}", ratio])
    return rows

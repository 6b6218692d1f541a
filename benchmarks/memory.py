"""Peak resident memory of the whole process, for `shiftbeat analyze --denoised` on 24 h at 360 Hz."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import edfio

from benchmarks.long_signal import RATE_HZ, long_signal
from benchmarks.table import Rows
from ml.formats.standards.wfdb_record import write_wfdb

# A child's peak starts at its parent's size, so a small process stands between this large one and the command.
_GO_BETWEEN = (
    "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True, capture_output=True); "
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * (1 if sys.platform == 'darwin' else 1024))"
)


def run_analyze(file: Path, model: Path | None) -> list[str]:
    """Its peak memory in MB, and its seconds."""
    command = [str(Path(sys.executable).with_name("shiftbeat")), "analyze", str(file), "--denoised"]
    options = ["--out", str(file.with_name("out")), *(["--model", str(model)] if model else [])]
    start = time.perf_counter()
    peak = subprocess.check_output([sys.executable, "-c", _GO_BETWEEN, *command, *options])
    return [f"{int(peak) / 1e6:.0f}", f"{time.perf_counter() - start:.0f}"]


def measure(model: Path | None) -> Rows:
    rows = [["Input", "Peak memory (MB)", "Seconds, with start-up and files"]]
    samples = long_signal(24)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_wfdb(folder / "day", "ECG", samples, RATE_HZ, "mV")
        edfio.Edf([edfio.EdfSignal(samples.astype(float), RATE_HZ, label="ECG")]).write(folder / "day.edf")
        with (folder / "day.csv").open("w") as table:
            table.write("time_s,ecg\n")
            for second, values in enumerate(samples.reshape(-1, RATE_HZ)):
                table.writelines(f"{second + i / RATE_HZ:.4f},{value:.3f}\n" for i, value in enumerate(values.tolist()))
        for kind, file in (("WFDB", "day.hea"), ("EDF", "day.edf"), ("CSV with a time column", "day.csv")):
            rows.append([kind, *run_analyze(folder / file, model)])
    return rows

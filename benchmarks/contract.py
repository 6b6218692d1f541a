"""schemathesis against our own schema, in the deployment that the environment names. Any failure raises."""

import re
import tempfile
from pathlib import Path

from benchmarks.table import Rows
from tests.operations.contract import fuzz
from tests.service import running


def measure(model: Path | None) -> Rows:
    with (
        tempfile.TemporaryDirectory() as name,
        running(Path(name), SHIFTBEAT_TOKEN_REQUESTS_A_MINUTE="100000") as service,
    ):
        report = fuzz(service, Path(name), "coverage,fuzzing", 30)
    return [
        ["Operations", "Requests"],
        [*re.findall(r"Tested: (\d+)", report), *re.findall(r"(\d+) generated", report)],
    ]

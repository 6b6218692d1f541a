"""Eight-hour shifts of real ECG, for the benchmarks of the running service."""

from collections.abc import Iterator
from contextlib import closing
from typing import Any

import psycopg

from benchmarks.long_signal import RATE_HZ, long_signal
from tests.service import Api, wait_for
from tests.support import edf_bytes

_HEADER_BYTES = 512


def shift_files(n: int) -> Iterator[bytes]:
    """EDF at 360 Hz. Each is the same signal from another second on, so that none is a duplicate."""
    whole = edf_bytes({"ECG": long_signal(8)}, RATE_HZ)
    header, samples = whole[:_HEADER_BYTES], whole[_HEADER_BYTES:]
    for index in range(n):
        cut = 2 * RATE_HZ * 283 * index % len(samples)
        yield header + samples[cut:] + samples[:cut]


def upload_shifts(api: Api, n: int) -> list[int]:
    return [api.upload("shift.edf", content)["id"] for content in shift_files(n)]


def query(service: Any, text: str) -> Any:
    with closing(psycopg.connect(service.environment["DATABASE_URL"])) as connection:
        return connection.execute(text).fetchall()[0][0]


def wait_for_reports(service: Any) -> None:
    busy = "SELECT (SELECT COUNT(*) FROM jobs_job WHERE finished_at IS NULL) + COUNT(*) FROM workforce_session"
    wait_for(lambda: not query(service, f"{busy} WHERE NOT is_summarised"), 3600, pause=0.5)

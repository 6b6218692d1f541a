"""A short, seeded run. `./run benchmarks contract` is the long one."""

import re

import pytest

from tests.operations.contract import fuzz
from tests.service import running


@pytest.mark.services
def test_no_request_gets_a_server_error_or_a_reply_off_the_schema(tmp_path):
    with running(tmp_path, "serve", "--workers", "1") as service:
        assert int(re.search(r"Tested: (\d+)", fuzz(service, tmp_path, "fuzzing", 3))[1]) > 70

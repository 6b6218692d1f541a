"""The short form of the fault drill: each fault once. `./run benchmarks drill` is the long one."""

import os
import zipfile

import pytest

from tests.operations import faults
from tests.operations.drill import drill_on
from tests.service import shiftbeat


@pytest.mark.services
def test_nothing_acknowledged_is_lost_and_a_backup_taken_amid_it_restores(tmp_path):
    with drill_on(tmp_path) as drill:
        for fault in faults.FAULTS:
            drill.strike(fault)
        # The other faults depend on their timing, and one may come a moment late.
        assert (drill.struck["fill_disk"], drill.struck.total() >= len(faults.FAULTS) - 2) == (1, True), drill.struck

        poisoned, behind_it = faults.crash_every_worker_that_opens_it(drill)
        assert (poisoned.state, poisoned.attempts, behind_it.state) == ("failed", 3, "succeeded")
        assert "The worker stopped 3 times" in poisoned.message

        drill.upload()
        n_edits = len(drill.editor.acknowledged)
        shiftbeat(drill.service.environment, "backup", tmp_path / "backup.zip")
        counts = drill.verify()
    assert counts["Edits"] > n_edits > 10
    assert "shift.edf" not in drill.service.log.read_text()

    elsewhere = os.environ | {"DATABASE_URL": "", "SHIFTBEAT_DATA": str(tmp_path / "restored")}
    shiftbeat(elsewhere, "restore", tmp_path / "backup.zip")
    assert "Every file is there" in shiftbeat(elsewhere, "check", "--older-than", "0")
    with zipfile.ZipFile(tmp_path / "backup.zip") as backup:
        assert backup.read("database/review_correction.jsonl").count(b'"drill"') >= n_edits
    assert len(list((tmp_path / "restored" / "recordings").iterdir())) > counts["Uploads"]

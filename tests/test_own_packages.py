"""A user's own `ml` or `webapp` can hide ours, since Python looks in the working folder first."""

import subprocess
import sys

import pytest


def import_shiftbeat(folder):
    return subprocess.run([sys.executable, "-c", "import shiftbeat"], cwd=folder, capture_output=True, text=True)


@pytest.mark.parametrize(
    ("path", "name", "status"), [("ml.py", "ml", 1), ("ml/__init__.py", "ml", 1), ("webapp.py", "webapp", 0)]
)
def test_the_import_names_the_module_that_hides_one_of_ours(tmp_path, path, name, status):
    (tmp_path / path).parent.mkdir(exist_ok=True)
    (tmp_path / path).touch()
    done = import_shiftbeat(tmp_path)
    assert f"{path}' hides Shiftbeat's own package '{name}'" in done.stderr
    assert done.returncode == status


def test_with_nothing_in_the_way_the_import_is_silent(tmp_path):
    done = import_shiftbeat(tmp_path)
    assert (done.returncode, done.stderr) == (0, "")

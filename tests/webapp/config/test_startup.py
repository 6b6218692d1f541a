import os
import subprocess
import sys

_SCRIPT = """
import sys
from webapp.config.startup import setup
setup()
print(sorted({"torch", "scipy.signal"} & set(sys.modules)))
"""


def test_starting_django_leaves_the_slowest_imports_until_they_are_needed(tmp_path):
    variables = {"SHIFTBEAT_DATA": str(tmp_path), "DJANGO_SETTINGS_MODULE": "webapp.config.settings"}
    assert subprocess.check_output([sys.executable, "-c", _SCRIPT], env=os.environ | variables, text=True) == "[]\n"

"""The real settings, on a scratch data folder."""

import atexit
import os
import shutil
import tempfile

_folder = os.environ["SHIFTBEAT_DATA"] = tempfile.mkdtemp(prefix="shiftbeat-tests-")
atexit.register(shutil.rmtree, _folder, ignore_errors=True)
# Playwright keeps an event loop in the main thread, which Django would take for async code.
os.environ["DJANGO_ALLOW_ASYNC_UNSAFE"] = "1"

from webapp.config.settings import *  # noqa: E402, F403
from webapp.config.settings import DATABASES  # noqa: E402

PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
_is_sqlite = DATABASES["default"]["ENGINE"].endswith("sqlite3")
DATABASES["default"]["TEST"] = {"NAME": f"{_folder}/test.sqlite3" if _is_sqlite else f"shiftbeat_test_{os.getpid()}"}

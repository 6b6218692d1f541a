import os

import pytest
from hypothesis import HealthCheck, settings
from playwright.sync_api import sync_playwright

from tests.support import chromium_path, unavailable

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=60, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def browser():
    if not (path := chromium_path()):
        unavailable("Chromium is not installed. CHROMIUM may name its path.")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=["--disable-gpu", "--disable-quic"])


def pytest_collection_modifyitems(config, items):
    """A test of one deployment is left to the pass on that one. `./run test` makes both passes."""
    other = "embedded" if os.environ.get("DATABASE_URL") else "services"
    config.hook.pytest_deselected(items=[each for each in items if each.get_closest_marker(other)])
    items[:] = [each for each in items if not each.get_closest_marker(other)]

import os
from collections import Counter

import pytest
from hypothesis import HealthCheck, settings
from playwright.sync_api import Error, sync_playwright

from tests.support import launch_chromium, unavailable

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=60, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def browser():
    with sync_playwright() as playwright:
        try:
            launched = launch_chromium(playwright)
        except Error:
            unavailable("Chromium is missing or does not start. Install it with: sudo apt-get install chromium")
        yield launched


def pytest_collection_modifyitems(config, items):
    """A test of one deployment is left to the pass on that one. `./run test` makes both passes."""
    other = "embedded" if os.environ.get("DATABASE_URL") else "services"
    config.hook.pytest_deselected(items=[item for item in items if item.get_closest_marker(other)])
    items[:] = [item for item in items if not item.get_closest_marker(other)]


def pytest_terminal_summary(terminalreporter):
    """One line for each reason, which `./run test` repeats at its end."""
    reasons = Counter(report.longrepr[2] for report in terminalreporter.stats.get("skipped", []))
    for reason, count in reasons.items():
        terminalreporter.line(f"NOT RUN: {count} of the tests. {reason.removeprefix('Skipped: ')}")

import pytest

from tests.webapp.config.scene import build_scene


@pytest.fixture
def scene(recording, staff, expert):
    return build_scene(recording, staff, expert)

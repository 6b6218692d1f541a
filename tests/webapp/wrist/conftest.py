import pytest

from tests.webapp.desk import Desk
from tests.wrist import table, walk


@pytest.fixture
def desk(upload, expert):
    """On a simulated walk of four minutes, in which the watch shows no pulse from 100 to 160 s."""
    wrist = walk(pulse=[1] * 100 + [0] * 60 + [1] * 80)
    desk = Desk(expert, upload({"wrist.csv": table(wrist.channels())}))
    desk.wrist = wrist
    return desk

import pytest

from tests.webapp.desk import Desk


@pytest.fixture
def desk_of(login, recording):
    return lambda name, role="expert": Desk(login(role, name), recording)


@pytest.fixture
def desk(desk_of):
    return desk_of("first")

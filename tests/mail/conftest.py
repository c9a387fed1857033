import pytest

from tests.mail.desk import Desk
from tests.mail.post_office import PostOffice


@pytest.fixture
def office(tmp_path):
    with PostOffice(tmp_path) as office:
        yield office


@pytest.fixture
def desk(tmp_path, office):
    desk = Desk(tmp_path)
    desk.configure(office)
    return desk

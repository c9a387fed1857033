import pytest

from covidmod.pipeline.kernels import Kernels
from tests.mail.post_office import PostOffice
from tests.pipeline.workshop import Workshop


@pytest.fixture(scope="session")
def kernels():
    with Kernels() as kernels:
        yield kernels


@pytest.fixture
def shop(tmp_path):
    return Workshop(tmp_path / "Værøy {rapport} 100%")


@pytest.fixture
def post(tmp_path):
    with PostOffice(tmp_path) as office:
        yield office

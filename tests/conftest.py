"""Fixtures that all tests share."""

import os
from pathlib import Path

import pytest

# Small matrices gain nothing from threads, and test workers would fight over the cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.fixture(scope="session")
def shared_data():
    if not SHARED_DATA.is_dir():
        pytest.skip("needs the real data in ../shared/data")
    return SHARED_DATA


@pytest.fixture(scope="session")
def norway(shared_data, tmp_path_factory):
    """The archive of Norway's real data."""
    from covidmod.config import Settings
    from covidmod.data.folder import load_archive

    return load_archive(Settings(data=shared_data / "norway", out=tmp_path_factory.mktemp("out")))


@pytest.fixture(scope="session")
def synthetic():
    """The archive of the built-in synthetic epidemic."""
    from covidmod.data.synthetic import synthetic_archive

    return synthetic_archive()

import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from covidmod.plumbing.cache import Cache
from covidmod.plumbing.errors import InputError
from covidmod.plumbing.storage import read_json, replacing, write_json


def test_a_result_is_computed_once_across_processes_and_again_if_damaged(tmp_path):
    calls = []

    def compute():
        calls.append(1)
        return {"x": np.arange(3)}

    for _ in range(2):
        assert Cache(tmp_path).get(("key",), compute)["x"].tolist() == [0, 1, 2]
    assert len(calls) == 1
    next(tmp_path.glob("*.arrays")).write_bytes(b"cut short")
    assert Cache(tmp_path).get(("key",), compute)["x"].tolist() == [0, 1, 2]
    assert len(calls) == 2


def test_arrays_of_every_kind_come_back_as_they_were(tmp_path):
    arrays = {
        "words": np.array(["døde", "beds"]),
        "no words": np.array([], dtype=str),
        "turned": np.arange(6.0).reshape(2, 3).T,
        "flags": np.array([True]),
        "one": np.array(7),
        "none": np.empty((0, 24)),
    }
    for stored in (arrays, {}):
        Cache(tmp_path).get((len(stored),), stored.copy)
        again = Cache(tmp_path).get((len(stored),), lambda: pytest.fail("computed again"))
        assert list(again) == list(stored)
        for name, array in stored.items():
            np.testing.assert_array_equal(again[name], array, strict=True)


def test_two_who_ask_at_once_share_one_computation(tmp_path):
    calls = []

    def compute():
        calls.append(1)
        time.sleep(0.3)
        return {"x": np.arange(3)}

    with ThreadPoolExecutor(2) as pool:
        results = list(pool.map(lambda _: Cache(tmp_path).get(("key",), compute), range(2)))
    assert [result["x"].tolist() for result in results] == [[0, 1, 2]] * 2
    assert (len(calls), [path.suffix for path in tmp_path.iterdir()]) == (1, [".arrays"])


def test_a_folder_that_cannot_be_written_only_costs_time(tmp_path):
    (tmp_path / "file").touch()
    assert Cache(tmp_path / "file" / "cache").get(("key",), lambda: {"x": np.ones(1)})["x"] == 1


def test_a_failed_write_leaves_the_old_file(tmp_path):
    path = tmp_path / "file"
    path.write_text("old")
    with pytest.raises(OSError, match="full"), replacing(path) as scratch:
        scratch.write_text("half")
        raise OSError("full")
    assert [p.read_text() for p in tmp_path.iterdir()] == ["old"]


def test_a_newer_format_is_refused(tmp_path):
    write_json(tmp_path / "a.json", {}, 2)
    with pytest.raises(InputError, match=r"a\.json has format version 2.*Upgrade"):
        read_json(tmp_path / "a.json", 1)

"""The process that draws the charts."""

from contextlib import closing

import psutil
import pytest

from covidmod.report.export.converter import Converter

CHART = {"data": {"values": [{}]}, "mark": {"type": "text", "text": "Hei"}}


def test_the_process_that_warmed_up_draws_and_ends_when_it_is_closed():
    before = set(psutil.Process().children())
    with closing(Converter()) as convert:
        convert.warm_up()
        (process,) = set(psutil.Process().children()) - before
        with pytest.raises(ValueError):
            convert("vegalite_to_svg", "no chart")
        assert ">Hei<" in convert("vegalite_to_svg", CHART)
        assert set(psutil.Process().children()) - before == {process}
    assert not process.is_running()

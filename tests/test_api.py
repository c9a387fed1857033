import re
from pathlib import Path

import pandas as pd
import pytest
from statsmodels.regression.linear_model import RegressionResultsWrapper

import covidmod

GUIDE = (Path(__file__).resolve().parents[1] / "docs" / "api.md").read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def example():
    names = {}
    exec(re.search(r"```python\n(.*?)```", GUIDE, re.DOTALL)[1], names)
    return names


def test_the_documented_example_gives_plain_objects(example):
    assert isinstance(example["fit"].results("beds"), RegressionResultsWrapper)
    assert isinstance(example["fit"].coefficients(), pd.DataFrame)
    assert {"ensemble", "baseline"} <= set(example["scores"]["model_id"])
    assert example["scores"]["wis"].ge(0).all()


def test_objects_show_themselves(example):
    for name in ("archive", "snapshot", "fit", "forecast"):
        assert "<table" in example[name]._repr_html_()
    chart = covidmod.plot(example["forecast"], model="covidmod").chart()
    assert len(chart.to_dict()["concat"]) == 3


def test_every_public_name_exists_and_is_documented():
    for name in covidmod.__all__:
        assert callable(getattr(covidmod, name))
        assert f"`{name}" in GUIDE


def test_wrong_names_are_told_the_right_ones(example):
    with pytest.raises(covidmod.InputError, match=r"Choose from.*covidmod-str"):
        covidmod.fit(example["snapshot"], model="arima")
    with pytest.raises(covidmod.InputError, match="Choose from cases, admissions, beds"):
        covidmod.plot(example["forecast"], "deaths")

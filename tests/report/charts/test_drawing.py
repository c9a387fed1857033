import datetime as dt
import re

import altair as alt
import numpy as np
import pandas as pd
import pytest

from covidmod.report.blocks import Figure
from covidmod.report.charts import Band, Bars, Level, Line, Marker, Panel, Points, Stack
from covidmod.report.export.pictures import draw

DAYS = pd.date_range("2022-01-24", periods=5)
COUNTS = pd.Series([12_000, 25_000, np.nan, 31_000, 9_000], DAYS)


def svg(*marks, **options):
    content = Figure("test", "Tekst", [Panel(marks, **options)]).content()
    alt.LayerChart.from_dict(content["panels"][0]["spec"], validate=True)
    draw(content)
    return content["panels"][0]["svg"]


def labels(picture):
    return [text.replace("\xa0", " ") for text in re.findall(r"<text[^>]*>([^<]*)", picture)]


def test_every_mark_is_valid_vega_lite_with_norwegian_axes():
    picture = svg(
        Marker(dt.date(2022, 1, 25), "A"),
        Level(20_000),
        Bars(COUNTS, "a", "#000001"),
        Line(COUNTS, "b", "#000002"),
        Band(COUNTS / 2, COUNTS, "c", "#000003"),
        Points(COUNTS, "d", "#000004", hollow=True),
        Stack(pd.DataFrame({"e": COUNTS / 3}), ["#000005"]),
    )
    assert {"24. jan.", "28. jan.", "20 000", "A"} <= set(labels(picture))
    assert all(f"#00000{i}" in picture for i in range(1, 6))


def test_shares_have_a_decimal_comma():
    assert "0,2 %" in labels(svg(Line(COUNTS / 3e6, "a", "red"), percent=True))


def test_a_missing_day_is_a_gap_and_not_a_zero():
    (path,) = re.findall(r'<path d="([^"]*)" stroke="#000002"', svg(Line(COUNTS, "a", "#000002")))
    assert path.count("M") == 2


def test_more_rows_than_altairs_limit():
    long = pd.Series(np.arange(6000.0), pd.date_range("2005-01-01", periods=6000))
    assert "4 000" in labels(svg(Line(long, "a", "red")))


@pytest.mark.parametrize("label", ["it's", '"; alert(1); "', "a\\b\n😷", "constructor"])
def test_no_label_can_break_the_tooltip(label):
    import vl_convert

    spec = Figure("test", "", [Panel([Line(COUNTS, label, "red")])]).content()["panels"][0]["spec"]
    assert "tooltip_marks" in vl_convert.vegalite_to_svg(spec | {"width": 300})


def test_the_csv_has_the_figures_numbers_and_no_formula():
    figure = Figure("test", "", [Panel([Line(COUNTS, "=SUM(A1)", "red")], title="Én")])
    assert figure.content()["csv"].splitlines()[:2] == ["dato,'=SUM(A1)", "2022-01-24,12000"]

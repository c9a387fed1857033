"""Charts drawn to the width of their place on the page."""

import re

import numpy as np
import pandas as pd
import pytest

from covidmod.report.charts import Line, Panel
from covidmod.report.charts.drawing import specification
from covidmod.report.charts.theme import FONT, TOOLTIP_LAYER
from covidmod.report.export import pictures
from covidmod.report.export.axis_labels import Label


def chart(days, top=1.0, **options):
    dates = pd.date_range(end="2022-02-13", periods=days)
    values = pd.Series(np.linspace(top / 50, top, days), dates)
    return specification(Panel([Line(values, "", "black")], **options))


def width_of(svg):
    return float(re.findall(r'width="([\d.]+)"', svg)[0])


def view_of(svg):
    return float(re.findall(r'viewBox="0 0 ([\d.]+)', svg)[0])


def labels_of(svg):
    """The texts that can be seen, which Vega's own drawing has among hidden ones."""
    texts = re.findall(r"<text([^>]*)>([^<]*)", svg)
    return [text for style, text in texts if 'opacity="0"' not in style and '"0px"' not in style]


def drawn_by_vega(spec, width):
    layers = [layer for layer in spec["layer"] if layer.get("name") != TOOLTIP_LAYER]
    return pictures.chart_svg(spec | {"width": width, "layer": layers}, None)


def measured(text):
    """The text's width, as the font gives it."""
    mark = {"type": "text", "text": text, "align": "left", "fontSize": 12, "font": FONT}
    place = {"x": {"value": 0}, "y": {"value": 0}}
    spec = {"data": {"values": [{}]}, "mark": mark, "encoding": place}
    return width_of(pictures.chart_svg(spec | {"width": 0, "height": 0, "padding": 0}, None))


@pytest.mark.parametrize("days", [9, 30, 57, 400])
@pytest.mark.parametrize("width", [210, 660])
@pytest.mark.parametrize("options", [{}, {"top": 99_000, "y": "Senger"}, {"percent": True}])
def test_a_chart_has_its_width_and_whole_labels_that_do_not_collide(days, width, options):
    svg = pictures.chart_svg(chart(days, **options), width)
    assert width_of(svg) == pytest.approx(width, abs=4)
    left = float(re.findall(r"translate\(([\d.]+)", svg)[0])
    labels = re.findall(r'anchor="(\w+)" transform="translate\(([^,]+),[^)]+\)" [^>]*>([^<]*)', svg)
    below = [(left + float(x), measured(text) / 2) for at, x, text in labels if at == "middle"]
    edges = [edge for middle, half in below for edge in (middle - half, middle + half)]
    assert len(below) >= 2 and edges == sorted(edges)
    assert edges[0] >= -1 and edges[-1] <= view_of(svg) + 1
    room = left - 12 * ("y" in options)
    assert max(measured(text) - float(x) for at, x, text in labels if at == "end") <= room + 1


def test_a_last_label_that_sticks_out_gets_room_without_a_second_drawing(monkeypatch):
    dates = pd.date_range(end="2025-11-30", periods=56)
    spec = specification(Panel([Line(pd.Series(np.arange(56.0) * 30, dates), "", "black")]))
    drawings, draw = [], pictures._svg
    monkeypatch.setattr(pictures, "_svg", lambda spec: drawings.append(spec) or draw(spec))
    svg = pictures.chart_svg(spec, 210)
    assert len(drawings) == 1 and view_of(svg) > width_of(svg) == 210
    assert f'<rect width="{view_of(svg):g}"' in svg


@pytest.mark.parametrize("options", [{}, {"top": 5e4, "log": True, "height": 60}])
@pytest.mark.parametrize("days", [30, 400])
@pytest.mark.parametrize("width", [210, 660])
def test_a_printed_chart_has_the_labels_that_vega_would_show(days, width, options):
    spec = chart(days, **options)
    assert labels_of(pictures.chart_svg(spec, width)) == labels_of(drawn_by_vega(spec, width))


@pytest.mark.parametrize(
    "text", ["23. jan.", "mai 2026", "1 000 000", "12,5 %", "uke 53", "80+ år"]
)
def test_a_label_is_about_as_wide_as_it_is_taken_to_be(text):
    assert Label("middle", 0, 0, "", text).width == pytest.approx(measured(text), abs=2.5)


def test_vega_draws_the_labels_itself_if_they_cannot_be_found(monkeypatch):
    real, spec = pictures._svg, chart(31)
    expected = labels_of(drawn_by_vega(spec, 660))
    monkeypatch.setattr(pictures, "_svg", lambda spec: real(spec).replace("role-axis-label", "x"))
    monkeypatch.setattr(pictures, "_drawn", pictures._drawn.__wrapped__)
    assert labels_of(pictures.chart_svg(spec, 660)) == expected != []

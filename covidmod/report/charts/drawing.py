"""From a panel to Vega-Lite, which ``Figure.chart`` hands to an analyst as an Altair chart.

The data are embedded once, as CSV with numbered columns: that is compact, has no row limit, and
keeps names from the input out of every expression. Dates are in UTC throughout, so that they do
not shift by a day in the reader's time zone.
"""

import csv
import datetime as dt
import io
import math
from collections import Counter
from itertools import count
from typing import Any

import numpy as np
import pandas as pd

from covidmod.plumbing import norwegian
from covidmod.plumbing.days import Floats, day_number
from covidmod.plumbing.language import tr
from covidmod.report.charts import palette
from covidmod.report.charts.marks import Band, Bars, Level, Line, Mark, Marker, Points, Stack
from covidmod.report.charts.panel import Panel
from covidmod.report.charts.theme import TOOLTIP_LAYER, fluid_chart
from covidmod.report.periods import DAYS_FROM_MIDDLE

_DAY = 86_400_000
_LONGEST_TOOLTIP = 14
_LETTER_WIDTH = 6
Spec = dict[str, Any]


def specification(panel: Panel) -> Spec:
    """The panel as Vega-Lite, to be given a width by whoever draws it."""
    return _Drawing(panel).chart()


class _Drawing:
    def __init__(self, panel: Panel) -> None:
        self.panel = panel
        self.frame = panel.frame.where(panel.frame > 0) if panel.log else panel.frame
        self.kind = panel.kind_of(self.frame.index)
        self.fields = (f"v{i}" for i in count())
        self.x = np.arange(len(self.frame), dtype=float)
        if self.kind == "dates":
            self.x = self.frame.index.to_numpy().astype("datetime64[D]").astype(float) * _DAY
        elif self.kind == "numbers":
            self.x = self.frame.index.to_numpy(dtype=float)
        self.step = self._spacing(self.x)
        in_weeks = len(self.x) > 1 and not (np.diff(self.x) % (7 * _DAY)).any()
        self.is_weekly = self.kind == "dates" and in_weeks

    def chart(self) -> Spec:
        layers = [layer for mark in self.panel.marks for layer in self._layers(mark)]
        empty = {f"v{i}" for i in np.flatnonzero(np.isnan(self.frame.to_numpy()).all(axis=0))}
        if len(empty) < self.frame.shape[1]:
            layers = [layer for layer in layers if layer["encoding"]["y"].get("field") not in empty]
        # Said once, on the first layer of data: Vega-Lite is slow to merge repeated scales.
        x, y = self._x_channel(), self._y_channel()
        first = next(layer["encoding"] for layer in layers if "data" not in layer)
        first["x"] = x | first.get("x", {})
        first["y"] = y | first["y"]
        layers.append(self._tooltip())
        shared = {"x": {"field": x["field"], "type": x["type"]}, "y": {"type": y["type"]}}
        return fluid_chart(layers, self.panel.height) | {"data": self._data(), "encoding": shared}

    def _data(self) -> Spec:
        columns = {
            f"v{number}": ["" if math.isnan(value) else f"{value:.7g}" for value in values]
            for number, values in enumerate(self.frame.to_numpy().round(6).T.tolist())
        }
        columns["x"] = [f"{x:.15g}" for x in self.x.tolist()]
        parse = dict.fromkeys(columns, "number")
        if self.kind == "names":
            columns["name"] = self.frame.index.astype(str).tolist()
        text = io.StringIO()
        rows = zip(*columns.values(), strict=True)
        csv.writer(text, lineterminator="\n").writerows([list(columns), *rows])
        return {"values": text.getvalue(), "format": {"type": "csv", "parse": parse}}

    def _spacing(self, x: Any) -> float:
        return float(np.diff(x).min()) if len(x) > 1 else _DAY if self.kind == "dates" else 1

    def _x_channel(self) -> Spec:
        if self.kind == "names":
            axis: Spec = {"labelAngle": 0, "title": self.panel.x or None, "labelOverlap": True}
            return {"field": "name", "type": "nominal", "sort": None, "axis": axis}
        marked = [self._position(m.position) for m in self.panel.marks if isinstance(m, Marker)]
        ends = np.array([*self.x, *marked] or [0])
        domain = [float(ends.min() - self.step / 2), float(ends.max() + self.step / 2)]
        axis = {"title": self.panel.x or None, "labelOverlap": True, "labelSeparation": 6}
        axis |= {"labelFlush": False}
        if self.kind == "numbers":
            whole = bool((self.x % 1 == 0).all())
            axis |= {"format": ",~f", "tickCount": 8}
            axis |= {"tickMinStep": 1} if whole else {}
            scale: Spec = {"domain": domain, "nice": False, "zero": False}
            return {"field": "x", "type": "quantitative", "axis": axis, "scale": scale}
        days = (domain[1] - domain[0]) / _DAY
        axis["format"] = (
            norwegian.day_and_month("%-d", "%b") if days <= 240 else norwegian.with_year("%b", "%Y")
        )
        # Ticks are never closer than the labels can tell apart: a day, or a month.
        most = max(days / (1 if days <= 240 else 31), 1)
        axis["tickCount"] = min(round(most), 9)
        if self.is_weekly and days <= 240:
            every = 7 * _DAY * (1 + int(days // 91))
            axis["labelSeparation"] = 14
            axis["values"] = np.arange(self.x[-1], domain[0], -every)[::-1].tolist()
            axis["labelExpr"] = _week_of("+datum.value", tr("uke {week}", week="%-V"))
        scale = {"type": "utc", "domainMin": domain[0], "domainMax": domain[1]}
        return {"field": "x", "type": "temporal", "axis": axis, "scale": scale}

    def _y_channel(self) -> Spec:
        panel = self.panel
        axis: Spec = {"title": panel.y or None, "format": ",~%" if panel.percent else ",~f"}
        axis["tickCount"] = max(panel.height // 35, 4)
        scale: Spec = {"type": "log", "nice": False} if panel.log else {"zero": panel.zero}
        values = self.frame.to_numpy()
        values = values[~np.isnan(values)]
        if panel.y_range:
            scale |= {"domain": list(panel.y_range), "nice": False}
        elif not values.any():
            scale["domain"] = [1, 10] if panel.log else [0, 1]
        if panel.log and values.size:
            low, high = np.log10(panel.y_range or (values.min(), values.max()))
            steps = (1,) if high - low > 3 else (1, 2, 5) if high - low > 0.8 else range(1, 10)
            powers = range(int(np.floor(low)), int(np.ceil(high)) + 1)
            axis["values"] = [round(step * 10.0**power, 9) for power in powers for step in steps]
            axis |= {"labelOverlap": True, "tickCount": 100}
        axis["minExtent"] = self._label_room(np.array(panel.y_range or values))
        return {"type": "quantitative", "axis": axis, "scale": scale}

    def _label_room(self, values: Floats) -> int:
        """About the width of the y axis's labels. Wider ones take the room that they need."""
        largest = np.abs(values).max(initial=0) * (100 if self.panel.percent else 1)
        letters = len(f"{largest:,.0f}") if largest >= 3 else len("0,5")
        letters += 2 * self.panel.percent + bool((values < 0).any())
        return _LETTER_WIDTH * (letters + 1)

    def _layers(self, mark: Mark) -> list[Spec]:
        match mark:
            case Line():
                paint = {"color": mark.colour, "strokeWidth": mark.width, "opacity": mark.opacity}
                paint |= {"strokeDash": list(mark.dash), "strokeJoin": "round"}
                return [self._joined("line", paint, mark.values, next(self.fields))]
            case Band():
                ends = next(self.fields), next(self.fields)
                if mark.strokes:
                    return [self._layer("rule", {"color": mark.colour, "strokeWidth": 1.5}, *ends)]
                return [self._joined("area", _edged(mark.colour, mark.opacity), mark.lower, *ends)]
            case Bars():
                paint = _edged(mark.colour, mark.opacity)
                return [self._bars(paint, mark.values, next(self.fields))]
            case Points():
                paint = {"size": mark.size, "opacity": 1, "strokeWidth": 1.5}
                paint |= {"fill": "white", "stroke": mark.colour} if mark.hollow else {}
                paint |= {} if mark.hollow else {"color": mark.colour, "filled": True}
                return [self._layer("point", paint, next(self.fields))]
            case Stack():
                return self._stack(mark)
            case Level():
                paint = {"type": "rule", "color": mark.colour, "strokeDash": [3, 3]}
                place = {"x": {"value": 0}, "x2": {"value": "width"}, "y": {"datum": mark.value}}
                return [{"data": {"values": [{}]}, "mark": paint, "encoding": place}]
        data = {"values": [{"x": self._position(mark.position)}]}
        rule = {"type": "rule", "color": palette.GREY, "strokeWidth": 0.7, "opacity": 0.6}
        text = {"type": "text", "text": mark.text, "dy": -7, "fontSize": 11, "color": palette.INK}
        top = {"y": {"value": 0}}
        return [
            {"data": data, "mark": rule, "encoding": top | {"y2": {"value": "height"}}},
            *([{"data": data, "mark": text, "encoding": top}] if mark.text else []),
        ]

    def _layer(self, shape: str, paint: Spec, y: str, y2: str | None = None) -> Spec:
        encoding: Spec = {"y": {"field": y, "stack": None}}
        encoding |= {"y2": {"field": y2}} if y2 else {}
        mark = {"type": shape, "clip": self.panel.y_range is not None, **paint}
        return {"mark": mark, "encoding": encoding}

    def _joined(self, shape: str, paint: Spec, own: pd.Series, *fields: str) -> Spec:
        """A line or area that breaks at its own gaps, but not at other marks' x values."""
        layer = self._layer(shape, paint, *fields)
        known = np.flatnonzero(pd.notna(own.to_numpy()))
        if not len(known) or np.ptp(known) >= len(known):
            layer["mark"]["invalid"] = "break-paths-filter-domains"
        else:
            layer["mark"]["invalid"] = "filter"
        return layer

    def _bars(self, paint: Spec, own: pd.Series, y: str, y2: str | None = None) -> Spec:
        if self.kind == "names":
            return self._layer("bar", paint, y, y2)
        layer = self._layer("rect", paint, y, y2)
        layer["encoding"].setdefault("y2", {"value": "height"} if self.panel.log else {"datum": 0})
        places = self.x[self.frame.index.isin(own.index)]
        return self._widened(layer, self._spacing(places) * (0.4 if len(places) < 200 else 0.5))

    def _widened(self, layer: Spec, half: float) -> Spec:
        layer.setdefault("transform", []).extend(
            {"calculate": f"datum.x + {shift:.15g}", "as": name}
            for name, shift in (("left", -half), ("right", half))
        )
        layer["encoding"] |= {"x": {"field": "left"}, "x2": {"field": "right"}}
        return layer

    def _stack(self, mark: Stack) -> list[Spec]:
        layers, below = [], "0"
        for i, (_, values) in enumerate(mark.values.items()):
            field = next(self.fields)
            above = f"{below} + datum.{field}"
            paint = {"color": mark.colours[i % len(mark.colours)], "opacity": 0.9}
            if mark.bars:
                layer = self._bars(paint, values, "above", "below")
            else:
                layer = self._layer("area", paint | {"invalid": "filter"}, "above", "below")
            layer.setdefault("transform", []).extend(
                [
                    {"calculate": f"isValid(datum.{field}) ? {above} : null", "as": "above"},
                    {"calculate": below, "as": "below"},
                ]
            )
            layers.append(layer)
            below = above
        return layers

    def _tooltip(self) -> Spec:
        """An invisible column for each x, which lists the values that it has."""
        panel = self.panel
        date = norwegian.with_year(norwegian.day_and_month("%-d", "%B"), "%Y")
        heading = {
            "dates": f"utcFormat(datum.x, {_literal(norwegian.with_weekday(date, '%A'))})",
            "numbers": "format(datum.x, ',~f')",
            "names": "datum.name",
        }[self.kind]
        if self.is_weekly:
            week = _week_of("datum.x", tr("Uke {week}", week="%-V"))
            until = tr("til og med {date}", date=date)
            heading = f"{week} + utcFormat(datum.x, {_literal(', ' + until)})"
        shown = [f"{{title: {heading}}}"]
        uses = Counter(label for label, _ in panel.columns)
        labels = [(i, label) for i, (label, _) in enumerate(panel.columns) if uses[label] == 1]
        labels = [(i, label) for i, label in labels if label][:_LONGEST_TOOLTIP]
        for i, label in labels:
            # The space keeps a label such as "title" or "constructor" from meaning something.
            entry = f"{{{_literal(label + ' ')}: format(datum.v{i}, '{self._number_format()}')}}"
            shown.append(f"(isValid(datum.v{i}) ? {entry} : {{}})")
        mark = {"type": "rect", "opacity": 0, "tooltip": {"expr": f"merge({', '.join(shown)})"}}
        encoding = {"y": {"value": 0}, "y2": {"value": "height"}}
        layer = {"name": TOOLTIP_LAYER, "mark": mark, "encoding": encoding}
        return layer if self.kind == "names" else self._widened(layer, self.step / 2)

    def _number_format(self) -> str:
        decimals = self.panel.decimals
        if self.panel.percent:
            return f",.{1 if decimals is None else decimals}%"
        if decimals is None:
            largest = np.nanmax(np.abs(self.frame.to_numpy()), initial=0)
            decimals = 0 if largest >= 50 else 1 if largest >= 5 else 2
        return f",.{decimals}~f"

    def _position(self, position: dt.date | float) -> float:
        return day_number(position) * _DAY if isinstance(position, dt.date) else position


def _edged(colour: str, opacity: float) -> Spec:
    """A pale fill is hard to see, so its edge has the full colour."""
    return {"fill": colour, "fillOpacity": opacity, "stroke": colour, "strokeWidth": 0.5}


def _week_of(last_day: str, pattern: str) -> str:
    """A Vega expression for a week's name, from one for its last day."""
    return f"utcFormat({last_day} - {DAYS_FROM_MIDDLE * _DAY}, {_literal(pattern)})"


def _literal(text: str) -> str:
    """Text as a string in a Vega expression, with nothing in it that could end the string."""
    escaped = "".join(c if c.isalnum() or c in " ,.%-–()" else _unicode_escape(c) for c in text)
    return f"'{escaped}'"


def _unicode_escape(character: str) -> str:
    units = character.encode("utf-16-be", "replace").hex()
    return "".join(f"\\u{units[i : i + 4]}" for i in range(0, len(units), 4))

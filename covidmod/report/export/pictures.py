"""Charts as SVG, and the script that makes them interactive, both without a browser or network."""

import copy
import json
import math
import re
from contextlib import closing
from functools import lru_cache
from importlib.metadata import version
from typing import Any

import numpy as np

from covidmod.plumbing.cache import Cache
from covidmod.plumbing.errors import CovidmodError
from covidmod.report.charts.theme import FLUID, LABEL_SIZE, TOOLTIP_LAYER
from covidmod.report.export.axis_labels import shown_labels, with_labels
from covidmod.report.export.converter import Converter, convert

# The text width of a page, and the space between panels, in CSS pixels.
PAGE_WIDTH = 660
GAP = 14
# A figure cannot be split between pages, so a taller one could leave half a page empty.
_TALLEST_FIGURE = 370
# The height of a chart's title and axis, and the least height at which it can be read.
_AROUND_A_CHART, _LOWEST_CHART = 48, 54
# The room for the y axis's title, and for the x axis's ticks and labels.
_AXIS_TITLE, _X_AXIS = 21, 6 + LABEL_SIZE
# The last date's label often sticks out. It gets this much room, and a chart may shrink by this
# share to give it more. Both spare a second drawing.
_FOR_LAST_DATE, _MOST_SHRINKING = 3, 0.04
# How far a chart may be from the width that was asked for.
_LARGEST_MISS = 4
# The names that the script gives to the page.
_GLOBALS = "window.vegaEmbed = vegaEmbed; window.vega = vega; window.vegaLite = vegaLite;"


def draw(figure: dict[str, Any]) -> None:
    """Give each of a figure's charts its ``svg``, as wide as it is on a page."""
    width = (PAGE_WIDTH + GAP) // figure["columns"] - GAP
    rows = -(-len(figure["panels"]) // figure["columns"])
    tallest = max(_TALLEST_FIGURE // rows - _AROUND_A_CHART, _LOWEST_CHART)
    for panel in (panel for panel in figure["panels"] if "spec" in panel):
        spec = panel["spec"]
        # An analyst's own chart keeps the size that it was given.
        panel["fluid"] = spec.get("autosize") == FLUID
        if panel["fluid"] and rows > 1 and spec.get("height", 0) > tallest:
            spec = spec | {"height": tallest}
        try:
            panel["svg"] = chart_svg(spec, width if panel["fluid"] else None)
        except ValueError as error:
            name = figure["name"] or figure["caption"]
            raise CovidmodError(f"The figure {name!r} cannot be drawn: {error}") from error


def chart_svg(spec: dict[str, Any], width: int | None) -> str:
    """Draw a chart at its own size, or ``width`` pixels wide and without its tooltips."""
    return _drawn(json.dumps(spec), width)


@lru_cache(maxsize=512)
def _drawn(text: str, width: int | None) -> str:
    """A chart is drawn as soon as its cell has run, and is found here by the exporters."""
    spec = json.loads(text)
    if width and "layer" in spec:
        layers = [layer for layer in spec["layer"] if layer.get("name") != TOOLTIP_LAYER]
        spec = spec | {"width": width, "layer": layers}
        if "minExtent" in _axis(spec, "y") and (svg := _fitted(spec, width)):
            return svg
    return _svg(spec)


def _fitted(spec: dict[str, Any], width: int) -> str | None:
    """Draw one of the report's own charts, whose y axis says how much room its labels need.

    That takes under half the time that Vega needs to fit a chart to a width by itself. The chart
    is drawn again if its labels turn out to need more than a few pixels of extra room.
    """
    spec = copy.deepcopy(spec) | {"autosize": "pad"}
    config, y_axis = spec["config"], _axis(spec, "y")
    config["axis"]["labelFontSize"] = 0
    config["axisX"]["minExtent"] = _X_AXIS
    padding, gap = config["padding"], _axis(spec, "x").get("labelSeparation", 0)
    padding["right"] += _FOR_LAST_DATE
    title = _AXIS_TITLE if y_axis.get("title") else 0
    spec["width"] -= padding["left"] + title + y_axis["minExtent"] + padding["right"] + 1

    svg = _svg(spec)
    labels = list(shown_labels(svg, gap))
    drawn, left = _first_number(r' width="', svg), _first_number(r"translate\(", svg)
    beside = [label.width - label.x for label in labels if not label.is_below]
    below = [(left + label.x, label.width / 2) for label in labels if label.is_below]
    lacking = {
        "axis": max(beside, default=0) - y_axis["minExtent"],
        "left": max((half - middle for middle, half in below), default=0),
        "right": max((middle + half - drawn for middle, half in below), default=0),
    }
    more = {side: math.floor(max(pixels, 0)) for side, pixels in lacking.items()}
    fits = abs(drawn - width) <= _LARGEST_MISS and not (more["axis"] or more["left"])
    if fits and more["right"] <= _MOST_SHRINKING * width:
        return with_labels(_with_room(svg, drawn, more["right"]), gap)
    y_axis["minExtent"] += more["axis"]
    padding["left"] += more["left"]
    padding["right"] += more["right"]
    spec["width"] -= drawn - width + sum(more.values())
    return with_labels(_svg(spec), gap)


def _with_room(svg: str, drawn: float, pixels: int) -> str:
    """Show so many more pixels on the right. The picture keeps its width, and shrinks a little."""
    wider = drawn + pixels
    svg = svg.replace(f'viewBox="0 0 {drawn:g} ', f'viewBox="0 0 {wider:g} ', 1)
    return svg.replace(f'<rect width="{drawn:g}"', f'<rect width="{wider:g}"', 1)


def _axis(spec: dict[str, Any], channel: str) -> dict[str, Any]:
    """The settings of the x or the y axis, from the first layer that has any."""
    axes = (layer.get("encoding", {}).get(channel, {}).get("axis") for layer in spec["layer"])
    return next(filter(None, axes), {})


def _first_number(before: str, svg: str) -> float:
    return float(re.findall(before + r"([\d.]+)", svg)[0])


def vega_script(store: Cache) -> str:
    """Vega, Vega-Lite and Vega-Embed in one script. Bundling them takes some seconds."""

    def bundle() -> dict[str, Any]:
        # A process of its own holds up no chart, and gives its memory back.
        with closing(Converter()) as bundler:
            script = bundler("javascript_bundle", _GLOBALS)
        return {"script": np.frombuffer(script.encode(), np.uint8)}

    return store.get(("vega", version("vl-convert-python")), bundle)["script"].tobytes().decode()


def _svg(spec: dict[str, Any]) -> str:
    return str(convert("vegalite_to_svg", json.dumps(spec), allowed_base_urls=[]))

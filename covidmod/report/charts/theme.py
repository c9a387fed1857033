"""The look and the language's locale, which travel inside every chart's specification."""

from typing import Any

from babel.dates import get_day_names, get_month_names
from babel.numbers import get_decimal_symbol, get_group_symbol

from covidmod.plumbing import norwegian
from covidmod.plumbing.language import current_language, tr
from covidmod.report.charts import palette

FONT = "Source Sans Pro"
LABEL_SIZE = 12
# The name of the invisible layer that carries a chart's tooltip.
TOOLTIP_LAYER = "tooltip"
FLUID = {"type": "fit-x", "contains": "padding"}
_SCHEMA = "https://vega.github.io/schema/vega-lite/v6.json"


def theme() -> dict[str, Any]:
    locale = current_language().locale
    date = norwegian.with_year(norwegian.day_and_month("%-d", "%B"), "%Y")

    def days(width: Any) -> list[str]:
        return [get_day_names(width, locale=locale)[day] for day in (6, 0, 1, 2, 3, 4, 5)]

    def months(width: Any) -> list[str]:
        return [get_month_names(width, locale=locale)[month] for month in range(1, 13)]

    return {
        "font": f"{FONT}, sans-serif",
        "background": "white",
        "padding": {"left": 1, "right": 10, "top": 6, "bottom": 2},
        "aria": False,
        "view": {"stroke": None},
        "axis": {
            "labelColor": palette.INK,
            "labelFontSize": LABEL_SIZE,
            # No label is cut short.
            "labelLimit": 0,
            "titleColor": palette.INK,
            "titleFontSize": 12,
            "titleFontWeight": "normal",
            "gridColor": "#e3e8ec",
            "domainColor": palette.GREY,
            "tickColor": palette.GREY,
        },
        "axisX": {"grid": False},
        "axisY": {"domain": False, "ticks": False, "labelPadding": 6, "titlePadding": 9},
        "locale": {
            "number": {
                "decimal": get_decimal_symbol(locale),
                "thousands": get_group_symbol(locale),
                "grouping": [3],
                "currency": ["", f"{norwegian.SPACE}kr"],
                "percent": norwegian.with_percent_sign(""),
            },
            "time": {
                "dateTime": f"{norwegian.with_weekday(date, '%A')} %X",
                "date": tr("%d.%m.%Y"),
                "time": "%H:%M:%S",
                "periods": ["", ""],
                "days": days("wide"),
                "shortDays": days("abbreviated"),
                "months": months("wide"),
                "shortMonths": months("abbreviated"),
            },
        },
    }


def fluid_chart(layers: list[dict[str, Any]], height: int) -> dict[str, Any]:
    """Layers in the report's look, as a chart that fills the width that it is given."""
    frame = {"$schema": _SCHEMA, "config": theme(), "autosize": FLUID}
    return frame | {"height": height, "layer": layers}

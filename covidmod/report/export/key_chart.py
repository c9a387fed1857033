"""The front page's first figure as one narrow PNG, since mail programs show no SVG."""

import re
from html import escape
from pathlib import Path

import typst

from covidmod.report.charts import palette
from covidmod.report.charts.theme import FONT
from covidmod.report.export.document import Document
from covidmod.report.export.exporters import report_fonts
from covidmod.report.export.markup import typst_string
from covidmod.report.export.outputs import Content
from covidmod.report.export.pictures import chart_svg
from covidmod.report.published import KEY_CHART

# In CSS pixels. At this width the labels keep their size on a phone.
_WIDTH = 360
_LINE = 20
_SWATCH_WIDTH = 30
_LETTER_WIDTH = 6.5
_MOST_PANELS = 4
_PIXELS_PER_CSS_PIXEL = 2.5
_POINTS_PER_INCH = 72


def write_key_chart(document: Document, folder: Path) -> dict[str, str] | None:
    """Save the picture and return its caption and alternative text, if there is such a figure."""
    blocks = (block for part in document.front for block in part.blocks)
    figure = next((block for block in blocks if _fits_any_width(block)), None)
    if figure is None:
        return None
    (folder / KEY_CHART).write_bytes(_png(_stacked(figure)))
    return {"caption": figure["caption"], "alt": figure["alt"]}


def _png(svg: str) -> bytes:
    """Typst's picture takes a fifth of the time of vl-convert's, and a third of the bytes."""
    source = (
        f"#set page(width: {_WIDTH}pt, height: auto, margin: 0pt)\n"
        f'#image(bytes({typst_string(svg)}), format: "svg", width: 100%)'
    )
    ppi = _POINTS_PER_INCH * _PIXELS_PER_CSS_PIXEL
    picture = typst.compile(source.encode(), font_paths=report_fonts(), format="png", ppi=ppi)
    assert isinstance(picture, bytes)
    return picture


def _fits_any_width(block: Content) -> bool:
    return block["type"] == "figure" and all(panel.get("fluid") for panel in block["panels"])


def _stacked(figure: Content) -> str:
    """Return an SVG with the panels below each other, and the legend below them."""
    pieces, top = [], 0.0
    for number, panel in enumerate(figure["panels"][:_MOST_PANELS]):
        if panel["title"]:
            pieces.append(_text(panel["title"], 1, top, 'font-size="14" font-weight="600"'))
            top += _LINE
        # Each chart numbers its clip paths from one, and here they share a document.
        chart = re.sub(r'(id="|url\(#)', rf"\1panel{number}-", chart_svg(panel["spec"], _WIDTH))
        pieces.append(f'<g transform="translate(0 {top})">{chart}</g>')
        top += float(re.findall(r'height="([\d.]+)"', chart)[0]) + _LINE / 2

    left = 0.0
    for entry in figure["legend"]:
        width = _SWATCH_WIDTH + _LETTER_WIDTH * len(entry["label"])
        if left and left + width > _WIDTH:
            left, top = 0, top + _LINE
        pieces.append(f'<g transform="translate({left} {top + 4})">{entry["swatch"]}</g>')
        pieces.append(_text(entry["label"], left + _SWATCH_WIDTH, top, 'font-size="13"'))
        left += width + 8
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{_WIDTH}" height="{top + _LINE}">'
        f'<rect width="100%" height="100%" fill="white"/>{"".join(pieces)}</svg>'
    )


def _text(text: str, left: float, top: float, style: str) -> str:
    # XML allows no control characters, and a label may come from the input.
    words = escape(re.sub(r"[\x00-\x1f]", " ", text))
    place = f'x="{left}" y="{top + 14}"'
    return f'<text {place} font-family="{FONT}" fill="{palette.INK}" {style}>{words}</text>'

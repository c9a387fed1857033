"""The axis labels of a printed chart.

vl-convert measures a text by typesetting it, and for a chart's labels that takes as long as all the
rest of the drawing. Vega is therefore given labels of no size, which it words and places but does
not measure. Here they get their size, and are thinned out where they would collide.
"""

import re
from collections.abc import Iterator
from html import unescape
from itertools import pairwise
from typing import NamedTuple

from covidmod.report.charts.theme import LABEL_SIZE

_AXIS = re.compile(r'(<g class="[^"]*role-axis-label"[^>]*>)(.*?)</g>', re.DOTALL)
_TEXT = re.compile(
    r'<text text-anchor="(middle|end)" transform="translate\(([^,]+),([^)]+)\)"'
    r"([^>]*)>([^<]*)</text>"
)
_NO_SIZE = 'font-size="0px"'
# Source Sans Pro's widths, rounded up, as shares of the size. Any other character counts as one.
_WIDTHS = {
    character: width
    for characters, width in (
        (" \N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}", 0.21),
        (".,:;'ijlI", 0.27),
        ("-()/frt", 0.35),
        ("0123456789+<>≤≥−–cksvxyzeFJLY", 0.5),
        ("aåbdghnoøpquABEÅPRSTVXZCK", 0.58),
        ("DGHNOØQU", 0.67),
        ("mwæMWÆ%", 0.83),
    )
    for character in characters
}


class Label(NamedTuple):
    """A label's place within its axis, in pixels, and the rest of its SVG."""

    anchor: str
    x: float
    y: float
    style: str
    text: str

    @property
    def is_below(self) -> bool:
        """Whether it is on the x axis, and not on the y axis."""
        return self.anchor == "middle"

    @property
    def width(self) -> float:
        return LABEL_SIZE * sum(_WIDTHS.get(character, 1) for character in unescape(self.text))

    def svg(self) -> str:
        # Vega lowers the baseline by these shares of the size, below and beside the plot.
        baseline = self.y + round(LABEL_SIZE * (0.79 if self.is_below else 0.3))
        style = self.style.replace(_NO_SIZE, f'font-size="{LABEL_SIZE}px"')
        place = f'text-anchor="{self.anchor}" transform="translate({self.x:g},{baseline:g})"'
        return f"<text {place}{style}>{self.text}</text>"


def shown_labels(svg: str, gap: float) -> Iterator[Label]:
    """The labels that :func:`with_labels` keeps."""
    for _, texts in _AXIS.findall(svg):
        yield from _thinned(texts, gap)


def with_labels(svg: str, gap: float) -> str | None:
    """Give the labels their size, with at least ``gap`` pixels between those on the x axis.

    Returns None if any is left unseen, as it would be if Vega were to write its SVG otherwise.
    """
    texts = "".join(texts for _, texts in _AXIS.findall(svg))
    if not texts.count("<text") == len(_TEXT.findall(texts)) == svg.count(_NO_SIZE) > 0:
        return None

    def sized(axis: re.Match[str]) -> str:
        return f"{axis[1]}{''.join(label.svg() for label in _thinned(axis[2], gap))}</g>"

    return _AXIS.sub(sized, svg)


def _thinned(texts: str, gap: float) -> list[Label]:
    """One axis's labels. Every other one is dropped until none collide, as in the browser."""
    labels = [
        Label(anchor, float(x), float(y), style, text)
        for anchor, x, y, style, text in _TEXT.findall(texts)
    ]
    kept = labels
    while any(_collide(one, other, gap) for one, other in pairwise(kept)):
        # If only two can stay, the first and the last say the most.
        kept = [labels[0], labels[-1]] if len(kept) in (3, 4) else kept[::2]
    return kept


def _collide(one: Label, other: Label, gap: float) -> bool:
    if one.is_below:
        return abs(one.x - other.x) < (one.width + other.width) / 2 + gap
    return abs(one.y - other.y) < LABEL_SIZE

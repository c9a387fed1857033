"""One chart: marks on shared axes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from covidmod.plumbing.language import tr
from covidmod.report.charts.marks import Band, Bars, Line, Mark, Points, Stack


@dataclass(frozen=True, eq=False)
class Panel:
    """Marks, drawn in order. ``y`` and ``x`` are the axes' titles; a date axis needs none."""

    marks: Sequence[Mark]
    title: str = ""
    y: str = ""
    x: str = ""
    # Values are shares, shown as per cent.
    percent: bool = False
    log: bool = False
    # Whether the y axis includes zero.
    zero: bool = True
    # Fixed ends of the y axis. What lies outside is cut off.
    y_range: tuple[float, float] | None = None
    # Decimals in the tooltip. By default there are few for counts and more for small numbers.
    decimals: int | None = None
    height: int = 190

    @cached_property
    def columns(self) -> list[tuple[str, pd.Series]]:
        """Every series drawn, with its label, in the order of the marks."""
        return [column for mark in self.marks for column in series_of(mark)]

    @cached_property
    def frame(self) -> pd.DataFrame:
        """The series side by side, in columns numbered from 0."""
        frame = _side_by_side([values for _, values in self.columns])
        if frame.index.inferred_type == "date":
            frame.index = pd.DatetimeIndex(frame.index)
        return frame if self.kind_of(frame.index) == "names" else frame.sort_index()

    @staticmethod
    def kind_of(index: pd.Index) -> str:
        if isinstance(index, pd.DatetimeIndex):
            return "dates"
        return "numbers" if pd.api.types.is_numeric_dtype(index) else "names"

    def table(self) -> pd.DataFrame:
        """The numbers as the figure's CSV has them. A label that recurs is numbered."""
        labels: list[str] = []
        seen: dict[str, int] = {}
        for label, values in self.columns:
            name = label or str(values.name or tr("verdi"))
            seen[name] = seen.get(name, 0) + 1
            labels.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
        dates = self.kind_of(self.frame.index) == "dates"
        table = self.frame.set_axis(labels, axis=1).dropna(how="all").round(4)
        return table.rename_axis(tr("dato") if dates else self.x or tr("gruppe")).reset_index()


def _side_by_side(series: list[pd.Series]) -> pd.DataFrame:
    """As ``pd.concat``, which is slow at joining dates. What is infinite becomes a gap."""
    index, *others = [one.index for one in series if len(one)] or [series[0].index]
    is_shared = all(index.equals(other) for other in others)
    index = index if is_shared else index.append(others).unique()
    table = np.full((len(index), len(series)), np.nan)
    for column, one in zip(table.T, series, strict=True):
        if len(one):
            rows = slice(None) if is_shared else index.get_indexer(one.index)
            column[rows] = one.to_numpy(float, na_value=np.nan)
    return pd.DataFrame(np.where(np.isinf(table), np.nan, table), index)


def series_of(mark: Mark) -> Iterator[tuple[str, pd.Series]]:
    match mark:
        case Line() | Bars() | Points():
            yield mark.label, mark.values
        case Band():
            yield mark.label and tr("{label}, nedre", label=mark.label), mark.lower
            yield mark.label and tr("{label}, øvre", label=mark.label), mark.upper
        case Stack():
            yield from ((str(name), values) for name, values in mark.values.items())

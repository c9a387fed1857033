"""The rows of a report's series, in its folder of inputs: one history after the other.

They are stored in Parquet. While the notebooks run there is an unpacked copy as well, which they
all map into memory, where each would otherwise unpack a copy of its own.
"""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from covidmod.data.history import History

Column = NDArray[Any]

_FILE = "series.parquet"
_COLUMNS = {"days": np.int64, "published": np.int64, "values": np.float64}


def write_series(folder: Path, histories: Sequence[History], *, unpacked: bool) -> None:
    columns = {}
    for name, kind in _COLUMNS.items():
        parts = [getattr(history, name) for history in histories]
        columns[name] = np.concatenate([np.empty(0, kind), *parts])
        if unpacked and parts:
            _write_unpacked(folder, name, parts)
    pq.write_table(pa.table(columns), folder / _FILE, compression="zstd", write_statistics=False)


def read_series(folder: Path, lengths: Sequence[int]) -> list[tuple[Column, Column, Column]]:
    """The days, publication days and values of each history, given how many rows each has."""
    days, published, values = (_read_column(folder, name, lengths) for name in _COLUMNS)
    return list(zip(days, published, values, strict=True))


def remove_unpacked(folder: Path) -> None:
    """A file that cannot be removed only takes up room, so that is no reason to lose the report."""
    for path in (path for name in _COLUMNS for path in _unpacked(folder, name)):
        with suppress(OSError):
            path.unlink()


def _unpacked(folder: Path, name: str) -> tuple[Path, Path]:
    """The file with a column's rows, and the one that says where each history starts in it."""
    return folder / f".{name}.npy", folder / f".{name}.starts.npy"


def _write_unpacked(folder: Path, name: str, parts: list[Column]) -> None:
    """Most areas have the same days as the one before, and those are written only once."""
    distinct, starts = [parts[0]], [0]
    for part in parts[1:]:
        is_new = not np.array_equal(part, distinct[-1])
        starts.append(starts[-1] + len(distinct[-1]) * is_new)
        if is_new:
            distinct.append(part)
    rows_file, starts_file = _unpacked(folder, name)
    np.save(rows_file, np.concatenate(distinct, dtype=_COLUMNS[name]))
    np.save(starts_file, starts)


def _read_column(folder: Path, name: str, lengths: Sequence[int]) -> list[Column]:
    rows_file, starts_file = _unpacked(folder, name)
    if rows_file.exists() and starts_file.exists():
        rows, starts = np.asarray(np.load(rows_file, mmap_mode="r")), np.load(starts_file)
    else:
        with pq.ParquetFile(folder / _FILE) as file:
            rows = file.read([name], use_threads=False)[name].to_numpy()
        starts = np.cumsum([0, *lengths])[:-1]
    return [rows[start : start + length] for start, length in zip(starts, lengths, strict=True)]

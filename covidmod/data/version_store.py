"""Where stored versions are kept: in ``versions/FOLDER/``, apart for each input folder.

The main area's are in ``cases.csv`` and the other areas' in ``cases.areas.parquet``. Counts from a
line list have ``linelist.`` before those names, and other users of the machine cannot read them.
"""

import hashlib
import math
import os
from collections.abc import Mapping
from itertools import count
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from covidmod.config.files import FileSettings
from covidmod.data.history import History, Source
from covidmod.data.locations import TOTAL
from covidmod.data.sources.findings import Findings
from covidmod.data.tables import Layout, read_table
from covidmod.plumbing.days import date_of
from covidmod.plumbing.errors import InputError
from covidmod.plumbing.language import tr
from covidmod.plumbing.storage import read_json, replacing, write_json

FORMAT_VERSION = 1

_ABOUT = "folder.json"
_LAYOUT = Layout(("date", "published", "value"), dates=("date", "published"))


class Shelf(NamedTuple):
    """What one file holds: a series for the main area or for all others, and from which source."""

    name: str
    of_areas: bool
    private: bool

    @property
    def stem(self) -> str:
        return f"{'linelist.' * self.private}{self.name}{'.areas' * self.of_areas}"

    @property
    def suffix(self) -> str:
        return ".parquet" if self.of_areas else ".csv"


class Record(NamedTuple):
    """The versions on one shelf, by area. Other data in the same folder get their own record."""

    path: Path
    histories: Mapping[str, History]

    @property
    def last_published(self) -> int:
        return max(int(history.published[-1]) for history in self.histories.values())


class VersionStore:
    """The records of one input folder.

    The folder is known by its full path and by its path from the store, so that either the
    reports or the whole workspace can be moved.
    """

    def __init__(self, store: Path, data: Path) -> None:
        self._root = store / "versions"
        self._paths = {"absolute": data.resolve().as_posix()}
        try:
            self._paths["relative"] = Path(
                os.path.relpath(data.resolve(), store.resolve())
            ).as_posix()
        except ValueError:  # On different drives.
            self._paths["relative"] = self._paths["absolute"]
        name = hashlib.sha256(repr(self._paths).encode()).hexdigest()[:12]
        self._folder = self._existing() or self._root / name

    def records(self, shelf: Shelf, findings: Findings | None = None) -> list[Record]:
        """A damaged record is left as it is, with a note, and the report goes on without it."""
        found, patterns = [], (f"{shelf.stem}{number}{shelf.suffix}" for number in ("", "-*"))
        for path in sorted(path for pattern in patterns for path in self._folder.glob(pattern)):
            try:
                found.append(Record(path, _read_areas(path) if shelf.of_areas else _read(path)))
            except InputError:
                (findings or Findings()).note(
                    f"{path} is damaged, and its versions are not used. Restore or delete it.",
                    tr(
                        "Noen tidligere lagrede utgaver av tallene kunne ikke leses, og er ikke "
                        "brukt."
                    ),
                )
        return found

    def save(self, shelf: Shelf, histories: Mapping[str, History], replaces: Record | None) -> None:
        names = (f"{shelf.stem}{'' if n == 1 else f'-{n}'}{shelf.suffix}" for n in count(1))
        free = next(path for file in names if not (path := self._folder / file).exists())
        write_json(self._folder / _ABOUT, self._paths, FORMAT_VERSION)
        with replacing(replaces.path if replaces else free) as scratch:
            # A line list's small counts must stay hidden even if a web server reaches the store.
            scratch.touch(0o640 if shelf.private else 0o666)
            if shelf.of_areas:
                _write_areas(scratch, histories)
            else:
                _write(scratch, histories[TOTAL])

    def _existing(self) -> Path | None:
        known = {
            path.parent: read_json(path, FORMAT_VERSION)
            for path in sorted(self._root.glob(f"*/{_ABOUT}"))
        }
        matches = (
            folder
            for kind, path in self._paths.items()
            for folder, about in known.items()
            if about.get(kind) == path
        )
        return next(matches, None)


def _written(value: float) -> str:
    """An empty value withdraws the day."""
    return "" if math.isnan(value) else str(int(value)) if value.is_integer() else repr(value)


def _write(path: Path, history: History) -> None:
    rows = zip(history.days, history.published, history.values.tolist(), strict=True)
    lines = (f"{date_of(day)},{date_of(when)},{_written(value)}\n" for day, when, value in rows)
    path.write_text("date,published,value\n" + "".join(lines), encoding="utf-8")


def _read(path: Path) -> dict[str, History]:
    table = read_table(path, _LAYOUT, FileSettings(decimal="."))
    days, published = (table.dates(column).view(np.int64) for column in _LAYOUT.dates)
    if not len(table):
        raise InputError(f"{path} has no rows.")
    return {TOTAL: History.of(days, table.numbers("value"), Source(path.name), published)}


def _write_areas(path: Path, histories: Mapping[str, History]) -> None:
    parts = list(histories.values())
    area = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
    columns = {
        "location": pa.DictionaryArray.from_arrays(area.astype(np.int32), list(histories)),
        "date": np.concatenate([part.days for part in parts]).astype("datetime64[D]"),
        "published": np.concatenate([part.published for part in parts]).astype("datetime64[D]"),
        "value": np.concatenate([part.values for part in parts]),
    }
    with path.open("wb") as file:
        pq.write_table(pa.table(columns), file, compression="zstd", write_statistics=False)


def _read_areas(path: Path) -> dict[str, History]:
    try:
        with pq.ParquetFile(path) as file:
            table = file.read(use_threads=False)
        days, published = (table[name].to_numpy().astype(np.int64) for name in _LAYOUT.dates)
        values, areas = table["value"].to_numpy(), table["location"].to_pandas()
    except (pa.ArrowException, OSError, KeyError, ValueError) as error:
        raise InputError(f"{path} cannot be read.") from error
    if not len(values):
        raise InputError(f"{path} has no rows.")
    return {
        str(code): History.of(days[rows], values[rows], Source(path.name), published[rows])
        for code, rows in areas.groupby(areas, observed=True).indices.items()
    }

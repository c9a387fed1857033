"""The forecasts that were issued, kept for good so that they can be scored later.

Each report date has a folder of numbered editions. An edition is written once and never changed.
The one that counts is the first that was mailed or, if none was, the first that was published:
running a date again with hindsight cannot improve its score.
"""

import datetime as dt
import json
from pathlib import Path
from urllib.parse import quote

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import pyarrow.parquet as pq

from covidmod.data.contents import Contents
from covidmod.data.locations import TOTAL
from covidmod.data.snapshot import Snapshot
from covidmod.evaluation.case_level import case_level, levels_agree
from covidmod.models.paths import COLUMNS, as_frame
from covidmod.plumbing.days import DayLike, as_date
from covidmod.plumbing.errors import InputError
from covidmod.plumbing.storage import check_format, read_json, replacing, write_json

FORMAT_VERSION = 1

_SENT = "sent.json"
# A report reads only the main area's rows of earlier days, and passes over the other groups.
_ROWS_IN_A_GROUP = 25_000
# Groups are told apart by their locations alone, and the values are too varied for a dictionary.
_PACKING = {
    "compression": "zstd",
    "write_statistics": ["location"],
    "use_dictionary": [name for name in COLUMNS if name != "value"],
}
_TYPES = {
    "origin_date": pa.date32(),
    "horizon": pa.int64(),
    "target_end_date": pa.date32(),
    "output_type_id": pa.float64(),
    "value": pa.float64(),
}
_SCHEMA = pa.schema([(name, _TYPES.get(name, pa.string())) for name in COLUMNS])


class ForecastRecord:
    """The record of one area's reports. Each synthetic epidemic has a record of its own."""

    def __init__(self, store: Path, contents: Contents) -> None:
        source = f"synthetic-{contents.synthetic_seed}" if contents.synthetic else "real"
        area = f"area-{quote(contents.area.code, safe='')}" if contents.area else TOTAL
        self.folder = store / "record" / source / area

    def add(
        self,
        report_date: DayLike,
        table: pd.DataFrame,
        level: int | None = None,
        series: str = "cases",
    ) -> int:
        """Keep ``table`` as the date's newest edition, unless it is so already. Give its number.

        ``level`` is the ``case_level`` of ``series`` in the data that it was made from.
        """
        rows = pa.Table.from_pandas(table[list(COLUMNS)], preserve_index=False).cast(_SCHEMA)
        newest = max(self.editions(report_date), default=0)
        if newest and rows.equals(_read(self._file(report_date, newest))[0]):
            return newest
        about = {"format_version": str(FORMAT_VERSION), "case_level": json.dumps(level)}
        rows = rows.replace_schema_metadata(about | {"level_of": series})
        with replacing(self._file(report_date, newest + 1)) as scratch, scratch.open("wb") as file:
            pq.write_table(rows, file, _ROWS_IN_A_GROUP, **_PACKING)
        return newest + 1

    def mark_sent(self, report_date: DayLike) -> None:
        """Note that the newest edition has been mailed, unless an earlier one was."""
        marker = self._day(report_date) / _SENT
        if (editions := self.editions(report_date)) and not marker.exists():
            write_json(marker, {"edition": editions[-1]}, FORMAT_VERSION)

    def editions(self, report_date: DayLike) -> list[int]:
        """The numbers of the date's editions, oldest first."""
        files = self._day(report_date).glob("*.parquet")
        return sorted(int(file.stem) for file in files if file.stem.isdecimal())

    def edition(self, report_date: DayLike, number: int) -> pd.DataFrame:
        """One edition, whether or not it is the one that counts."""
        return as_frame([_read(self._file(report_date, number))[0]])

    def issued(
        self,
        first: DayLike,
        last: DayLike,
        location: str | None = None,
        like: Snapshot | None = None,
    ) -> pd.DataFrame:
        """The editions that count for the report dates ``first`` to ``last``, both included.

        Only those days' files are opened, however long the record is. With ``location``, the
        rows of other locations are left out. With ``like``, so are editions made from other data.
        """
        start, tables = as_date(first), []
        for offset in range((as_date(last) - start).days + 1):
            day = start + dt.timedelta(offset)
            if rows := self._counted(day, location, like):
                tables.append(rows)
        return as_frame(tables)

    def _counted(
        self, day: dt.date, location: str | None, like: Snapshot | None
    ) -> pa.Table | None:
        marker = self._day(day) / _SENT
        sent = [int(read_json(marker, FORMAT_VERSION)["edition"])] if marker.exists() else []
        for number in (*sent, *self.editions(day)):
            rows, level, series = _read(self._file(day, number), location)
            if like is None or levels_agree(level, case_level(like, day, series)):
                return rows
        return None

    def _day(self, report_date: DayLike) -> Path:
        return self.folder / as_date(report_date).isoformat()

    def _file(self, report_date: DayLike, number: int) -> Path:
        return self._day(report_date) / f"{number:03}.parquet"


def read_forecasts_csv(path: Path, disease: str = "") -> pd.DataFrame:
    """A report's ``forecasts.csv``, with the record's column types, for one of its diseases."""
    types = pyarrow.csv.ConvertOptions(
        column_types=_SCHEMA.append(pa.field("disease", pa.string()))
    )
    try:
        with path.open("rb") as file:
            rows = pyarrow.csv.read_csv(file, convert_options=types)
        if "disease" in rows.column_names:
            # A name that a spreadsheet would take for a formula was written after an apostrophe.
            rows = rows.filter(pc.field("disease").isin([disease, f"'{disease}"]))
        return as_frame([rows.select(COLUMNS)])
    except (pa.ArrowException, KeyError) as error:
        raise InputError(f"{path} has been changed or damaged: {error}. Remove it.") from error


def _read(path: Path, location: str | None = None) -> tuple[pa.Table, int | None, str]:
    """An edition's rows, or one location's, the level of its data, and the series that it is of."""
    try:
        with path.open("rb") as file:
            stored = pq.ParquetFile(file)
            about = stored.schema_arrow.metadata
            check_format(path, int(about[b"format_version"]), FORMAT_VERSION)
            rows = stored.read_row_groups(_groups_with(stored, location), use_threads=False)
            rows = rows.select(COLUMNS).cast(_SCHEMA)
            if location:
                rows = rows.filter(pc.equal(rows["location"], location))
            level = json.loads(about.get(b"case_level", "null"))
            return rows, level, about.get(b"level_of", b"cases").decode()
    except (OSError, ValueError, KeyError, TypeError, pa.ArrowException) as error:
        raise InputError(
            f"{path} is damaged or cannot be read. Restore it from a backup, or move its folder "
            "out of the record to go on without that day's forecast."
        ) from error


def _groups_with(file: pq.ParquetFile, location: str | None) -> list[int]:
    """The numbers of the file's groups of rows that may have the location."""
    column, groups = file.schema_arrow.names.index("location"), []
    for number in range(file.num_row_groups):
        codes = file.metadata.row_group(number).column(column).statistics
        if not (location and codes and codes.has_min_max) or codes.min <= location <= codes.max:
            groups.append(number)
    return groups

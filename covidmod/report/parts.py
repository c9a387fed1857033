"""Tables that notebooks hand over, and that become the report folder's CSV files."""

from pathlib import Path

import pandas as pd
import pyarrow.parquet as pq

from covidmod.config import Settings
from covidmod.data.snapshot import Snapshot
from covidmod.models.disclosure.forecasts import published_rows
from covidmod.plumbing.storage import replacing

_FOLDER = "parts"


def save_table(folder: Path | str, name: str, table: pd.DataFrame | None, part: str = "") -> None:
    """Have ``table`` published as ``NAME.csv``. Tables with one name but their own ``part`` are
    joined, so that several notebooks can add to one file. None, or no rows, adds nothing."""
    if table is not None and len(table):
        with replacing(Path(folder, _FOLDER, name, f"_{part}.parquet"), durable=False) as scratch:
            table.to_parquet(scratch, index=False, write_statistics=False)


def published_tables(
    folder: Path, snapshot: Snapshot, settings: Settings
) -> dict[str, pd.DataFrame]:
    """:func:`take_tables`, with the forecasts passed through the gate, whoever saved them."""
    tables = take_tables(folder)
    if "forecasts" in tables:
        tables["forecasts"] = published_rows(tables["forecasts"], snapshot, settings)
    return tables


def take_tables(folder: Path) -> dict[str, pd.DataFrame]:
    """The saved tables by name, joined. Their files are removed."""
    tables = {}
    for place in sorted((folder / _FOLDER).glob("*")):
        files = sorted(place.glob("*.parquet"))
        tables[place.name] = pd.concat(map(_read, files), ignore_index=True)
        for file in files:
            file.unlink()
        place.rmdir()
    if tables:
        (folder / _FOLDER).rmdir()
    return tables


def _read(path: Path) -> pd.DataFrame:
    """As ``pd.read_parquet``, which would first import all that Arrow has for whole data sets."""
    with pq.ParquetFile(path) as file:
        table: pd.DataFrame = file.read(use_threads=False).to_pandas(use_threads=False)
    return table

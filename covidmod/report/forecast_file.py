"""A report's forecasts as a file, in CSV or, for many areas, in the far smaller Parquet."""

import re
from pathlib import Path
from typing import Literal

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from covidmod.evaluation.record import read_forecasts_csv
from covidmod.plumbing.errors import InputError
from covidmod.report.csv_files import csv_text, harmless

_CSV, _PARQUET = "forecasts.csv", "forecasts.parquet"
_ROWS_AT_A_TIME = 100_000


def write_forecasts(folder: Path, table: pd.DataFrame, form: Literal["csv", "parquet"]) -> None:
    if form == "csv":
        _write_csv(folder / _CSV, table)
        return
    rows = pa.Table.from_pandas(table, preserve_index=False)
    dated = [f.with_type(pa.date32()) if pa.types.is_timestamp(f.type) else f for f in rows.schema]
    with (folder / _PARQUET).open("wb") as file:
        pq.write_table(rows.cast(pa.schema(dated)), file, compression="zstd")


def read_forecasts(folder: Path, disease: str = "") -> pd.DataFrame | None:
    """Return the forecasts in a report's folder, or None if their file has been removed.

    Of a report on several diseases, only the rows of ``disease`` are returned.
    """
    if (folder / _CSV).exists():
        return read_forecasts_csv(folder / _CSV, disease)
    path = folder / _PARQUET
    if not path.exists():
        return None
    try:
        with path.open("rb") as file:
            table: pd.DataFrame = pq.ParquetFile(file).read().to_pandas(date_as_object=False)
    except pa.ArrowException as error:
        raise InputError(f"{path} has been changed or damaged: {error}. Remove it.") from error
    return table[table["disease"] == disease] if "disease" in table else table


def _write_csv(path: Path, table: pd.DataFrame) -> None:
    """Write what ``csv_text`` would give, in a fraction of its time and memory."""
    with path.open("wb") as file:
        file.write(csv_text(table.head(0)).encode())
        for start in range(0, len(table), _ROWS_AT_A_TIME):
            rows = table.iloc[start : start + _ROWS_AT_A_TIME]
            lines = pc.binary_join_element_wise(*(_cells(c) for _, c in rows.items()), ",")
            text = pc.binary_join(pa.ListArray.from_arrays([0, len(lines)], lines), "\n")
            file.writelines([text[0].as_buffer(), b"\n"])


def _cells(column: pd.Series) -> pa.Array:
    """A column has few different values, and each is formatted only once."""
    codes, values = pd.factorize(column)
    if column.dtype.kind == "f":
        texts = [f"{value:.12g}" for value in values.tolist()]
    elif column.dtype.kind in "iuM":
        texts = values.astype(str).tolist()
    else:
        texts = [_quoted(str(harmless(value))) for value in values]
    # A missing value has the code -1.
    return pa.array(["", *texts]).take(codes + 1)


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"' if re.search(r'[,"\r\n]', text) else text

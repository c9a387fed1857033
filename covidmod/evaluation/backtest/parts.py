"""Each report date's forecasts, kept as they come, so that a stopped backtest can go on."""

import datetime as dt
import shutil
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from covidmod.storage import replacing


class Parts:
    """One Parquet file per report date, in a folder named after all that they depend on."""

    def __init__(self, folder: Path, fingerprint: str) -> None:
        self._folder = folder / fingerprint

    def __getitem__(self, report_date: dt.date) -> pa.Table:
        with pq.ParquetFile(self._path(report_date), page_checksum_verification=True) as file:
            return file.read(use_threads=False)

    def __setitem__(self, report_date: dt.date, table: pa.Table) -> None:
        with replacing(self._path(report_date), durable=False) as scratch:
            pq.write_table(table, scratch, write_page_checksum=True, write_statistics=False)

    def get(self, report_date: dt.date) -> pa.Table | None:
        """None if the part is missing or damaged, so that it is made again."""
        try:
            return self[report_date]
        except (OSError, ValueError):
            return None

    def remove_others(self) -> None:
        """Delete the parts that other input, settings or code left beside these."""
        for folder in self._folder.parent.glob("[0-9a-f]" * len(self._folder.name)):
            if folder != self._folder:
                shutil.rmtree(folder, ignore_errors=True)

    def _path(self, report_date: dt.date) -> Path:
        return self._folder / f"{report_date}.parquet"

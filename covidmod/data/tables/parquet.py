"""Parquet files."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from covidmod.data.tables import limits
from covidmod.data.tables.sheet import Block, Sheet, text_of

_BLOCK_ROWS = 500_000


@contextmanager
def sheets(path: Path, size: limits.Size) -> Iterator[list[Sheet]]:
    """The file's one table. Its rows are numbered from 1, as the header is not among them."""
    with path.open("rb") as stream:
        about = pq.read_metadata(stream)
        groups = [about.row_group(i) for i in range(about.num_row_groups)]
        size.check(path, rows=about.num_rows, size=sum(g.total_byte_size for g in groups))
        names = about.schema.to_arrow_schema().names
        with pq.ParquetFile(stream, metadata=about, read_dictionary=names) as file:
            yield [Sheet("Parquet", [names], partial(_body, file, names), first_row=0)]


def _body(
    file: pq.ParquetFile, names: list[str], header: int, positions: Sequence[int]
) -> Iterator[Block]:
    wanted = [names[at] for at in positions]
    for batch in file.iter_batches(_BLOCK_ROWS, columns=wanted, use_threads=False):
        yield [_as_text(batch.column(name)) for name in wanted]


def _as_text(column: pa.Array) -> pa.DictionaryArray:
    if pa.types.is_timestamp(column.type):
        column = pc.local_timestamp(column).cast(pa.date32(), safe=False)
    if pa.types.is_decimal(column.type) or pa.types.is_floating(column.type):
        # By way of text, so that a 32-bit 0.1 does not become 0.10000000149.
        column = column.cast(pa.string()).cast(pa.float64())
    if pa.types.is_null(column.type):
        column = column.cast(pa.string())
    if not pa.types.is_dictionary(column.type):
        column = column.dictionary_encode()
    distinct = column.dictionary
    if pa.types.is_floating(distinct.type):
        distinct = pa.array([text_of(cell) for cell in distinct.to_pylist()], pa.string())
    texts = pa.concat_arrays([distinct.cast(pa.string()), pa.array([""])])
    return pa.DictionaryArray.from_arrays(
        column.indices.cast(pa.int32()).fill_null(len(distinct)), texts
    )

"""From a DataFrame or a Parquet file to a table."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from engine.data.reading.cells import Cells, RawTable, cell_text, from_texts, trimmed
from engine.data.reading.formats.workbooks.workbook import unreadable_as
from engine.data.reading.limits import check_bytes, check_table


def frame_table(frame: pd.DataFrame) -> RawTable:
    check_table(*frame.shape)
    has_levels = frame.columns.nlevels > 1
    names = [_name(name) for name in frame.columns.get_level_values(-1)]
    headings = [_name(name) for name in frame.columns.get_level_values(-2)] if has_levels else []
    columns = [_cells(column) for _, column in frame.items()]
    index = frame.index
    is_plain_count = isinstance(index, pd.RangeIndex) and index.name is None and index.start == 0
    for level in reversed(range(0 if is_plain_count else index.nlevels)):
        if not _name(index.names[level]) or _name(index.names[level]) not in names:
            columns.insert(0, _cells(pd.Series(index.get_level_values(level))))
            names.insert(0, _name(index.names[level]))
            headings = ["", *headings] if has_levels else []
    lines = np.arange(1, len(frame) + 1)
    return RawTable(tuple(columns), lines, tuple(names), tuple(headings), line_word="row")


def parquet_table(content: bytes) -> RawTable:
    from pyarrow import parquet

    with unreadable_as("Parquet"):
        described = parquet.ParquetFile(pa.BufferReader(content))
        facts = described.metadata
        check_table(facts.num_rows, facts.num_columns)
        groups = (facts.row_group(number) for number in range(facts.num_row_groups))
        check_bytes(sum(group.total_byte_size for group in groups) // 2, "The unpacked file")
        batches, size = [], 0
        # Repeated text is stored once, so its true size shows only as it is read.
        for batch in described.iter_batches(batch_size=8192):
            size += batch.nbytes
            check_bytes(size // 3, "The unpacked file")
            batches.append(batch)
        stored = pa.Table.from_batches(batches, described.schema_arrow)
        for position, column in enumerate(stored.schema):
            if pa.types.is_decimal(column.type) and column.type.scale > 0:
                # By way of text, which gives the nearest float where a direct cast may not.
                floats = stored[position].cast(pa.string()).cast(pa.float64())
                stored = stored.set_column(position, column.name, floats)
        return frame_table(stored.to_pandas())


def _name(label: object) -> str:
    text = "" if label is pd.NaT or label is pd.NA else cell_text(label).strip()
    return "" if text.startswith("Unnamed: ") else text.encode(errors="replace").decode()


def _cells(column: pd.Series) -> Cells:
    kind = column.dtype.kind
    if kind == "f" or (kind in "iu" and not column.astype("float64").abs().max() >= 1e10):
        return pa.array(column.to_numpy(dtype=np.float64, na_value=np.nan))
    if isinstance(column.dtype, pd.StringDtype):
        texts = pa.chunked_array(pa.array(column, from_pandas=True)).cast(pa.string())
        return trimmed(texts.combine_chunks())
    if kind == "M" and not isinstance(column.dtype, pd.ArrowDtype):
        # The day as written, not the day in Greenwich.
        moments = pa.array(column.dt.tz_localize(None).dt.as_unit("s"), from_pandas=True)
        return trimmed(pc.replace_substring(moments.cast(pa.string()), " 00:00:00", ""))
    try:
        codes, distinct = pd.factorize(column)
    except (TypeError, pa.ArrowException):
        codes, distinct = pd.factorize(column.map(str))
    texts = from_texts([*map(_name, distinct), ""])
    return texts.take(np.where(codes < 0, len(distinct), codes))

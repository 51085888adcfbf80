"""Running a source's query. Its rows become a Parquet file, so that one reader serves both."""

import datetime
import io
import threading
import time
from collections import Counter
from collections.abc import Sequence
from concurrent.futures import Future
from decimal import Decimal

import pyarrow as pa
from pyarrow import parquet

from engine.data.reading.limits import check_bytes, check_table
from engine.errors import InputError
from engine.phrases import listing
from engine.sources.catalog import DataSource
from engine.sources.connections import connected
from engine.sources.failures import failure

_BATCH_ROWS = 10_000
# For the database to report the timeout itself, which also ends its work.
_GRACE_SECONDS = 1
# Beyond this, a float would lose the last digits of an id.
_EXACT = 2**53


def fetch(source: DataSource) -> bytes:
    """An InputError says what went wrong, and quotes neither the URL nor the query."""
    answer: Future[bytes] = Future()

    def work() -> None:
        try:
            answer.set_result(_as_parquet(source))
        except InputError as error:
            answer.set_exception(error)
        except Exception as error:  # A driver may raise anything.
            answer.set_exception(failure(source, error))

    # Only PostgreSQL and SQLite can be told when to stop. Any other is left to finish unheard.
    threading.Thread(target=work, name="source", daemon=True).start()
    try:
        return answer.result(source.timeout + _GRACE_SECONDS)
    except TimeoutError as error:
        raise failure(source, error) from None


def _as_parquet(source: DataSource) -> bytes:
    deadline = time.monotonic() + source.timeout
    with connected(source, deadline) as connection:
        result = connection.exec_driver_sql(source.query.strip().rstrip(";"))
        names, n_rows, n_bytes = list(result.keys()), 0, 0
        if twice := [name for name, count in Counter(names).items() if count > 1]:
            raise InputError(
                f'The source "{source.name}" gives several columns named {listing(twice)}. Ask '
                "whoever runs LiftLens to name each with AS."
            )
        batches: list[list[pa.Array]] = []
        for rows in result.partitions(_BATCH_ROWS):
            if time.monotonic() > deadline:
                raise TimeoutError
            check_table(n_rows := n_rows + len(rows), len(names))
            batches.append([_array(values) for values in zip(*rows, strict=True)])
            n_bytes += sum(array.nbytes for array in batches[-1])
            check_bytes(n_bytes, f'The answer of the source "{source.name}"')
    if not batches:
        raise InputError(
            f'The source "{source.name}" gave no rows. Check that its table is loaded.'
        )
    columns = [_column(chunks) for chunks in zip(*batches, strict=True)]
    parquet.write_table(pa.table(columns, names=names), file := io.BytesIO())
    return file.getvalue()


def _array(values: Sequence[object]) -> pa.Array:
    """Numbers stay numbers, so that the reader need not guess at a decimal mark."""
    kinds = set(map(type, values)) - {type(None)}
    if kinds <= {int, float, bool, Decimal} and not any(
        type(value) is int and abs(value) > _EXACT for value in values
    ):
        numbers = [None if value is None else float(value) for value in values]  # type: ignore[arg-type]
        return pa.array(numbers, pa.float64())
    return pa.array([None if value is None else _text(value) for value in values], pa.string())


def _text(value: object) -> str:
    if isinstance(value, datetime.datetime):
        # The day as the database wrote it, not the day in Greenwich.
        return f"{value:%Y-%m-%d %H:%M:%S}".removesuffix(" 00:00:00")
    return str(value)


def _column(chunks: Sequence[pa.Array]) -> pa.ChunkedArray:
    """A column of SQLite may hold numbers in some rows and text in others."""
    is_mixed = len({chunk.type for chunk in chunks}) > 1
    return pa.chunked_array([chunk.cast(pa.string()) if is_mixed else chunk for chunk in chunks])

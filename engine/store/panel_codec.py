"""A Panel as Parquet, and back, bit for bit.

The table has a row for each market and period, market by market. Its columns are `value_0`,
`value_1`, ... for the metrics and `filled_0`, ... for the masks. They are numbered because a name
may be any text. All else is a JSON header in the file's metadata, under the key `liftlens`.
"""

import hashlib
import json
import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from engine.data.panel import Panel, Place
from engine.data.reconciliation import Adjustment, Reconciliation

_HEADER_KEY = b"liftlens"
_LAYOUT = 1

_Columns = dict[str, NDArray[Any]]


class EncodedPanel(NamedTuple):
    digest: str
    """Names the content. Depends neither on `Panel.fingerprint` nor on how Parquet was written."""
    parquet: bytes


def encode_panel(panel: Panel) -> EncodedPanel:
    header = json.dumps(_describe(panel), separators=(",", ":")).encode("ascii")
    columns: _Columns = {
        f"{kind}_{number}": array.reshape(-1)
        for kind, arrays in (
            ("value", panel.values),
            ("filled", panel.filled),
            ("partly_filled", panel.partly_filled),
        )
        for number, array in enumerate(arrays.values())
    }
    table = pa.table(columns)
    sink = pa.BufferOutputStream()
    with pq.ParquetWriter(
        sink,
        table.schema,
        compression="zstd",
        # A dictionary would merge NaNs that differ in their bits.
        use_dictionary=False,
        write_statistics=False,
        store_schema=False,
    ) as writer:
        writer.write_table(table)
        writer.add_key_value_metadata({_HEADER_KEY: header})
    return EncodedPanel(_digest(header, columns), sink.getvalue().to_pybytes())


def decode_panel(encoded: EncodedPanel) -> Panel:
    """Raises ValueError unless the bytes hold exactly what the digest names."""
    try:
        file = pq.ParquetFile(pa.BufferReader(encoded.parquet))
        header = file.metadata.metadata[_HEADER_KEY]
        table = file.read(use_threads=False)
        columns = {name: table[name].to_numpy() for name in table.column_names}
    except (pa.ArrowException, OSError, KeyError, TypeError) as error:
        raise ValueError("not the Parquet file of a panel") from error
    if _digest(header, columns) != encoded.digest:
        raise ValueError("the panel does not match its digest")
    return _assemble(json.loads(header), columns)


def _describe(panel: Panel) -> dict[str, Any]:
    periods = panel.periods.to_numpy()
    is_dated = isinstance(panel.periods, pd.DatetimeIndex)
    # Keys that came after the first release are written only when used, so that a panel without
    # them keeps its digest.
    optional = {
        "places": [
            [market, name, *(None if math.isnan(degrees) else degrees for degrees in point)]
            for market, (name, *point) in sorted(panel.places.items())
        ],
        "regions": panel.regions,
        "partly_filled": list(panel.partly_filled),
        "left_out": list(panel.left_out.items()),
        "reconciliation": [
            [metric, own.in_file, own.adjustments] for metric, own in panel.reconciliation.items()
        ],
    }
    return {
        "layout": _LAYOUT,
        "markets": panel.markets,
        "periods": (np.datetime_as_string(periods, unit="auto") if is_dated else periods).tolist(),
        "period_type": periods.dtype.name,
        "period_name": panel.periods.name,
        "metrics": list(panel.values),
        "filled": list(panel.filled),
        "notes": panel.notes,
        "gaps": panel.gaps,
        "rates": sorted(panel.rates),
        "labels": list(panel.labels.items()),
        **{key: value for key, value in optional.items() if value},
    }


def _assemble(header: dict[str, Any], columns: _Columns) -> Panel:
    if header["layout"] != _LAYOUT:
        raise ValueError("the panel has an unknown layout")
    shape = (len(header["markets"]), len(header["periods"]))

    def arrays(kind: str, names: list[str]) -> _Columns:
        return {
            name: columns[f"{kind}_{number}"].reshape(shape) for number, name in enumerate(names)
        }

    periods = np.array(header["periods"], dtype=header["period_type"])
    return Panel(
        markets=tuple(header["markets"]),
        periods=pd.Index(periods, name=header["period_name"]),
        values=arrays("value", header["metrics"]),
        notes=tuple(header["notes"]),
        filled=arrays("filled", header["filled"]),
        partly_filled=arrays("partly_filled", header.get("partly_filled", [])),
        gaps=header["gaps"],
        rates=frozenset(header["rates"]),
        labels={name: tuple(texts) for name, texts in header["labels"]},
        places={
            market: Place(name, *(math.nan if degrees is None else degrees for degrees in point))
            for market, name, *point in header.get("places", ())
        },
        regions=tuple(header.get("regions", ())),
        left_out=dict(header.get("left_out", ())),
        reconciliation={
            metric: Reconciliation(in_file, tuple(Adjustment(*each) for each in adjustments))
            for metric, in_file, adjustments in header.get("reconciliation", ())
        },
    )


def _digest(header: bytes, columns: _Columns) -> str:
    """Part of the format: a change here would make every stored panel look damaged."""
    digest = hashlib.sha256(header)
    for name, column in columns.items():
        little_endian = np.ascontiguousarray(column, dtype=column.dtype.newbyteorder("<"))
        digest.update(f"\n{name} {little_endian.dtype.str} {column.size}\n".encode())
        digest.update(little_endian.data)
    return digest.hexdigest()

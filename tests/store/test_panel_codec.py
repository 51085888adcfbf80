import dataclasses
import io

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from engine.data.panel import Panel, Place
from engine.data.reconciliation import Reconciliation
from engine.data.sample import sample_panel
from engine.store.panel_codec import EncodedPanel, decode_panel, encode_panel
from tests.store.examples import ODD_TEXT, assert_same_panel, noise_panel, odd_panel

DAYS = pd.DatetimeIndex(["1700-01-01", "2024-02-29", "2200-12-31"])


@st.composite
def panels(draw):
    names = st.lists(st.text(), min_size=1, max_size=3, unique=True)
    markets, metrics = draw(names), draw(names)
    periods = sorted(draw(st.sets(st.floats(-1e9, 1e9), min_size=1, max_size=4)))
    shape = (len(markets), len(periods))
    some_metrics = st.lists(st.sampled_from(metrics), unique=True)
    return Panel(
        markets=tuple(markets),
        periods=pd.Index(periods),
        values={name: draw(arrays(np.float64, shape)) for name in metrics},
        notes=tuple(draw(st.lists(st.text(), max_size=2))),
        filled={name: draw(arrays(bool, shape)) for name in draw(some_metrics)},
        rates=frozenset(draw(some_metrics)),
        labels={name: tuple(draw(st.text()) for _ in markets) for name in draw(names)},
    )


@given(panels())
def test_any_panel_comes_back_bit_for_bit(panel):
    assert_same_panel(decode_panel(encode_panel(panel)), panel)


@pytest.mark.parametrize("make", [sample_panel, odd_panel])
def test_the_sample_and_an_odd_panel_come_back(make):
    assert_same_panel(decode_panel(encode_panel(make())), make())


@pytest.mark.parametrize(
    "periods",
    [
        *(DAYS.as_unit(unit) for unit in ("s", "ms", "us", "ns")),
        pd.RangeIndex(3),
        pd.Index([-1, 1989, 2**60 + 1], name=ODD_TEXT),
        pd.Index([1, 2, 3], dtype="int32"),
        pd.Index([1.0, 2.0, 3.0]),
    ],
)
def test_periods_keep_their_type(periods):
    panel = dataclasses.replace(odd_panel(), periods=periods)
    assert_same_panel(decode_panel(encode_panel(panel)), panel)


def test_the_file_is_plain_parquet_without_metadata_from_pandas():
    file = pq.ParquetFile(io.BytesIO(encode_panel(noise_panel()).parquet))
    assert list(file.metadata.metadata) == [b"liftlens"]
    assert file.read()["value_0"].to_pylist() == noise_panel().values["sales"].ravel().tolist()


def test_every_field_counts_towards_the_digest():
    panel = odd_panel()
    changes = {
        "markets": ("a", "b", "c"),
        "periods": DAYS,
        "values": {**panel.values, "": np.zeros((3, 3))},
        "notes": (),
        "filled": {name: ~mask for name, mask in panel.filled.items()},
        "gaps": "zero",
        "rates": frozenset(),
        "labels": {},
        "regions": ("a",),
        "left_out": {"d": "it is a total"},
        "reconciliation": {"sales": Reconciliation(7.0)},
        "partly_filled": panel.filled,
        "places": {"a": Place("Reno", 39.5, -119.8)},
    }
    assert set(changes) == {field.name for field in dataclasses.fields(Panel)}
    others = [dataclasses.replace(panel, **{name: value}) for name, value in changes.items()]
    assert len({encode_panel(each).digest for each in (panel, *others)}) == len(changes) + 1


def test_a_damaged_byte_never_gives_another_panel():
    panel = noise_panel()
    digest, parquet = encode_panel(panel)
    refused = 0
    for position in range(len(parquet)):
        damaged = bytearray(parquet)
        damaged[position] ^= 0x10
        try:
            decoded = decode_panel(EncodedPanel(digest, bytes(damaged)))
        except ValueError:
            refused += 1
        else:
            assert_same_panel(decoded, panel)
    assert refused > len(parquet) / 2


def test_places_come_back_and_change_the_digest():
    plain = noise_panel(1)
    first, second = plain.markets[:2]
    places = {first: Place("Reno", 39.5, -119.8), second: Place("", np.nan, np.nan)}
    placed = dataclasses.replace(plain, places=places)
    back = decode_panel(encode_panel(placed))
    assert back.places[first] == places[first]
    assert np.isnan(back.places[second].latitude)
    assert back.fingerprint == placed.fingerprint != plain.fingerprint
    assert encode_panel(placed).digest != encode_panel(plain).digest

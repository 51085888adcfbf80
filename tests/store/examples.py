"""Things to save, and ways to look at what was saved."""

import dataclasses

import numpy as np
import pandas as pd
from sqlalchemy import NullPool, create_engine, text

from engine.data.panel import Panel
from engine.spec import Spec
from engine.store.location import resolve_url
from engine.tracking.changes import DataChanges, Span
from engine.tracking.plan import PlannedDesign, SavedPlan
from tests.support import panel_of

OWNER = "the-secret-token-of-the-creator"
SPEC = Spec(outcome="sales", test=("m00",), start="2024-01-08")
RESULT = {
    "verdict": "increase",
    "lift": 0.05,
    "lift_interval": [0.01, None],
    "att": 12.5,
    "incremental": 37.5,
    "p_value": 0.02,
}
HEADLINE = {"sentence": "Sales rose 5%.", "results": {"": RESULT}}
ODD_TEXT = "a\0b <b>é</b> 東京 😀 '\"; -- %s :x \\u0000\r\n"
DESIGN = PlannedDesign(
    cells={"A": ["m00"]}, duration=3, unit="day", detectable_lift=0.034, settings={"alpha": 0.1}
)
PLAN = SavedPlan(spec=SPEC, design=DESIGN)
CHANGES = DataChanges(file=ODD_TEXT, unit="day", added=Span(count=2, first=7, last=8))


def noise_panel(seed=0, shape=(4, 10)):
    return panel_of(sales=np.random.default_rng(seed).random(shape))


def odd_panel():
    """Every field in use, with the values most likely to be lost."""
    unusual_nan = np.array(0xFFF8000000000123, dtype=np.uint64).view(np.float64)
    return Panel(
        markets=(ODD_TEXT, "", "007"),
        periods=pd.Index([1989.0, 2012.25, 2012.1 + 0.2]),
        values={
            ODD_TEXT: np.array([[0.0, -0.0, 5e-324], [np.nan, unusual_nan, np.nan], [1e308, 1, 2]]),
            "filled_0": np.arange(9.0).reshape(3, 3).T,
            "": np.full((3, 3), np.nan),
        },
        notes=(ODD_TEXT, "half a pair: \udc80"),
        filled={"filled_0": np.eye(3, dtype=bool), ODD_TEXT: np.tri(3, dtype=bool)},
        gaps="interpolate",
        rates=frozenset({ODD_TEXT, ""}),
        labels={"z": ("1", "2", "3"), ODD_TEXT: ("", ODD_TEXT, "NaN")},
    )


def save(store, **changes):
    usual = {"owner": OWNER, "spec": SPEC, "title": "Spring", "comment": "", "headline": HEADLINE}
    return store.save(**{**usual, "panel": noise_panel(), **changes})


def save_test(store, **changes):
    return save(store, is_snapshot=False, **changes)


def add_data(store, link, panel, *, owner=OWNER, revision=None, **changes):
    usual = {"spec": SPEC, "headline": HEADLINE, "upload": CHANGES}
    revision = revision or store.revision_of(link, OWNER)
    store.update(link, owner, revision, panel=panel, **{**usual, **changes})


def assert_same_panel(actual, expected):
    # By field, so that one which the Panel gains later cannot be overlooked.
    for field in dataclasses.fields(Panel):
        ours, theirs = getattr(actual, field.name), getattr(expected, field.name)
        if field.name == "periods":
            assert (ours.dtype, ours.name, list(ours)) == (theirs.dtype, theirs.name, list(theirs))
        elif field.name in ("values", "filled", "partly_filled"):
            assert _bits(ours) == _bits(theirs)
        else:
            assert ours == theirs
    assert list(actual.labels) == list(expected.labels)
    assert actual.fingerprint == expected.fingerprint


def _bits(arrays):
    return [(name, array.dtype, array.shape, array.tobytes()) for name, array in arrays.items()]


def plain_engine(url):
    return create_engine(resolve_url(url), poolclass=NullPool, isolation_level="AUTOCOMMIT")


def sql(url, statement, **values):
    """Run a statement behind the store's back."""
    with plain_engine(url).connect() as connection:
        result = connection.execute(text(statement), values)
        return result.all() if result.returns_rows else None


def count(url, table):
    return sql(url, f"SELECT count(*) FROM liftlens_{table}")[0][0]

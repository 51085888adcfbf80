"""`fixtures/format_1.db` was written by version 1.0.0, and every later version must open it.

Never write that file again. The values below are what was saved in it.
"""

import shutil
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from engine.data.panel import Panel
from engine.spec import Cell, Spec
from engine.store import LinkNotFoundError, open_store
from tests.store.examples import assert_same_panel, count, save

FIXTURE = Path(__file__).parents[1] / "fixtures" / "format_1.db"
CREATED = datetime(2026, 3, 1, 12, 30, 15, 123456, tzinfo=UTC)
EXPIRED_ID = "e" * 32

MARKETS = ("Chicago", "São Paulo", "東京", "<b>007</b>")
DATED = Panel(
    markets=MARKETS,
    periods=pd.date_range("2024-02-20", periods=12, unit="s"),
    values={"sales": np.arange(48.0).reshape(4, 12) ** 2 / 7, "price": np.full((4, 12), 9.99)},
    notes=("Missing values of sales were interpolated.",),
    filled={"sales": np.eye(4, 12, dtype=bool)},
    gaps="interpolate",
    rates=frozenset({"price"}),
    labels={"region": ("north", "south", "east", "")},
)
NUMBERED = Panel(
    markets=MARKETS,
    periods=pd.Index([2012.0, 2012.25, 2012.5]),
    values={"value": np.array([[1, 2, 3], [0.1, -0.0, 1e300], [4, 5, 6], [np.nan] * 3])},
)
INCREASE = {
    "verdict": "increase",
    "lift": 0.061,
    "lift_interval": [0.039, 0.084],
    "att": 12.5,
    "incremental": 37.5,
    "p_value": 0.004,
}
INCONCLUSIVE = {**INCREASE, "verdict": "inconclusive", "lift_interval": [-0.1, None], "p_value": 1}

# Id to owner, panel and the other fields.
# What "recommended" meant then.
AS_IT_WAS = {"method": "nearest", "keep_totals": True}
SAVED = {
    "a" * 32: (
        "first owner",
        DATED,
        {
            "title": "Spring in São Paulo 😀",
            "comment": "Two lines,\nand <i>markup</i>.",
            "headline": {"sentence": "Sales rose 6.1%.", "results": {"": INCREASE}},
            "expires": None,
            "spec": Spec(
                outcome="sales",
                test=("São Paulo",),
                start="2024-02-28",
                end="2024-03-01",
                method="geolift",
                alpha=0.05,
                alternative="greater",
                exclude=("東京",),
                exclude_periods=("2024-02-23",),
                history_start="2024-02-21",
                cooldown=1,
                spend=1500.0,
                unit_value=2.5,
                currency="€",
                options={"ridge": True},
                keep_totals=True,
            ),
        },
    ),
    "b" * 32: (
        "second owner",
        DATED,
        {
            "title": "Two cells",
            "comment": "",
            "headline": {"sentence": "Mixed.", "results": {"tv": INCREASE, "web": INCONCLUSIVE}},
            "expires": datetime(9000, 1, 1, tzinfo=UTC),
            "spec": Spec(
                outcome="sales / price",
                cells=(
                    Cell(name="tv", markets=("Chicago",), spend=10.0),
                    Cell(name="web", markets=("東京",)),
                ),
                start="2024-02-28",
                **AS_IT_WAS,
            ),
        },
    ),
    "c" * 32: (
        "first owner",
        NUMBERED,
        {
            "title": "Quarters",
            "comment": "",
            "headline": {"sentence": "Inconclusive.", "results": {"": INCONCLUSIVE}},
            "expires": None,
            "spec": Spec(outcome="value", test=("Chicago",), start=2012.5, **AS_IT_WAS),
        },
    ),
}


@pytest.fixture
def old_store(sqlite_file, sqlite_url):
    shutil.copyfile(FIXTURE, sqlite_file)
    return open_store(sqlite_url)


@pytest.mark.parametrize("link", SAVED)
def test_every_analysis_opens_whole(old_store, link):
    _, panel, fields = SAVED[link]
    saved = old_store.load(link)
    assert_same_panel(saved.panel, panel)
    assert {name: getattr(saved, name) for name in fields} == fields
    assert (saved.version, saved.created) == ("1.0.0", CREATED)


def test_what_expired_meanwhile_is_removed(old_store, sqlite_file):
    assert EXPIRED_ID.encode() in FIXTURE.read_bytes()
    assert not old_store.exists(EXPIRED_ID)
    assert EXPIRED_ID.encode() not in sqlite_file.read_bytes()


def test_owners_still_list_delete_and_save(old_store, sqlite_url):
    assert [entry.id for entry in old_store.list_owned("first owner")] == ["a" * 32, "c" * 32]
    with pytest.raises(LinkNotFoundError):
        old_store.delete("b" * 32, "first owner")
    for link, (owner, _, _) in SAVED.items():
        old_store.delete(link, owner)
    assert count(sqlite_url, "panels") == 0
    assert old_store.exists(save(old_store))

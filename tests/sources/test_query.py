"""Queries on real PostgreSQL and SQLite."""

import traceback
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from engine import InputError, read_panel
from engine.sources import query
from engine.sources.catalog import DataSource
from engine.sources.complete import complete_part, is_behind
from engine.sources.query import fetch
from tests.sources.warehouse import PANEL, Warehouse, day

ENDLESS = "with recursive n(i) as (select 1 union all select i + 1 from n) select {} from n"


def test_rows_are_read_as_a_file_is(any_warehouse, monkeypatch):
    monkeypatch.setattr(query, "_BATCH_ROWS", 100)
    source = any_warehouse.load(0, 20).source("select * from daily where market like 'm%';\n")

    panel = read_panel(fetch(source))

    assert (panel.markets, list(panel.periods)) == (PANEL.markets, list(PANEL.periods[:20]))
    for metric in PANEL.metrics:
        np.testing.assert_array_equal(panel.values[metric], PANEL.values[metric][:, :20])


def test_three_decimals_codes_and_days_with_a_zone_are_not_misread(postgresql_url):
    rows = """select date_trunc('day', at) as day, zip, 1.125::numeric as sales
        from generate_series(timestamptz '2025-01-06', '2025-01-09', '1 day') as at,
        unnest(array['01001', '10001']) as zip"""

    panel = read_panel(fetch(DataSource("sales", postgresql_url, rows)))

    assert (panel.markets, str(panel.periods[0].date())) == (("01001", "10001"), "2025-01-06")
    assert (panel.values["sales"] == 1.125).all()


@pytest.mark.parametrize(
    "statement",
    [
        "delete from daily",
        "delete from daily returning *",
        "with gone as (delete from daily returning *) select * from gone",
        "select 1; commit; delete from daily; commit",
        "drop table daily",
        "select * into copied from daily",
        "vacuum into 'copy.db'",
        "attach 'copy.db' as other",
        "pragma query_only = off",
    ],
)
def test_a_query_cannot_write(any_warehouse, folder, statement):
    with pytest.raises(InputError, match="SELECT"):
        fetch(any_warehouse.load(0, 1).source(statement))

    assert any_warehouse.run("select count(*) from daily") == [(30,)]
    assert not (folder / "copy.db").exists()


def test_a_function_cannot_write_either(postgresql_url):
    warehouse = Warehouse(postgresql_url).load(0, 1)
    warehouse.run(
        "create function wipe() returns int language sql as 'delete from daily; select 1'"
    )
    unlocked = "select set_config('transaction_read_only', 'off', false), wipe()"

    for statement, autocommit in [
        ("select wipe()", False),
        ("select wipe()", True),
        (unlocked, False),
    ]:
        with pytest.raises(InputError, match="does more than read"):
            fetch(warehouse.source(statement, connect_args={"autocommit": autocommit}))

    assert warehouse.run("select count(*) from daily") == [(30,)]


@pytest.mark.parametrize("selected", ["count(*)", "i"])
def test_a_query_is_stopped_at_its_time_limit(any_warehouse, selected):
    with pytest.raises(InputError, match=r"longer than its limit of 0\.2 s"):
        fetch(any_warehouse.source(ENDLESS.format(selected), timeout=0.2))


@pytest.mark.parametrize("limit", ["MAX_CELLS", "MAX_BYTES"])
def test_an_endless_answer_is_refused_at_the_readers_limits(any_warehouse, monkeypatch, limit):
    monkeypatch.setattr(f"engine.data.reading.limits.{limit}", 20_000)

    with pytest.raises(InputError, match="the limit of"):
        fetch(any_warehouse.source(ENDLESS.format("i")))


@pytest.mark.parametrize(
    ("statement", "problem"),
    [
        ("select hunter2 from daily", "is not there"),
        ("selec 'hunter2'", "not a single, valid SELECT"),
        ("select day, day from daily", "several columns named day"),
        ("select * from daily", "gave no rows"),
    ],
)
def test_a_bad_query_is_told_and_not_quoted(any_warehouse, statement, problem):
    with pytest.raises(InputError, match=problem) as raised:
        fetch(any_warehouse.source(statement))
    assert "hunter2" not in str(raised.value)


def test_no_failure_to_connect_quotes_the_password(cluster, folder, caplog):
    caplog.set_level("DEBUG")
    good = cluster.url("postgres")
    wrong = good.replace(cluster.password, "hunter2")
    for url, problem in {
        wrong: "refused the user name or password",
        cluster.url("missing"): "does not exist",
        f"{good}?sslmode=require": "TLS",
        wrong.replace("hunter2", "x@hunter2"): "url that cannot be used",
        wrong.replace(str(cluster.port), "hunter2"): "url that cannot be used",
        wrong.replace("postgresql", "nosuchbase"): "driver that is not installed",
        "hunter2": "url that cannot be used",
        f"sqlite:///{folder}/hunter2.db": "does not exist",
    }.items():
        source = DataSource("sales", url, "select 1")
        with pytest.raises(InputError, match=problem) as raised:
            fetch(source)
        told = "".join(traceback.format_exception(raised.value)) + caplog.text + repr(source)
        assert "hunter2" not in told
        assert cluster.password not in told
    assert not (folder / "hunter2.db").exists()


@pytest.mark.parametrize(
    ("spacing", "today", "last_complete", "first_stale"),
    [
        ("D", "2024-03-10", "2024-03-09", "2024-03-13"),
        ("W-MON", "2024-03-10", "2024-02-26", "2024-03-13"),
        ("W-MON", "2024-03-11", "2024-03-04", "2024-03-20"),
        ("MS", "2024-03-31", "2024-02-01", "2024-04-03"),
        ("ME", "2024-04-01", "2024-03-31", "2024-05-03"),
    ],
)
def test_a_period_counts_once_it_is_over(spacing, today, last_complete, first_stale):
    panel = replace(PANEL, periods=pd.date_range(day(0), periods=140, freq=spacing))

    kept = complete_part(panel, pd.Timestamp(today).date())

    assert str(kept.periods[-1].date()) == last_complete
    assert "is not complete yet, and was left out" in kept.notes[-1]
    days = pd.date_range(end=first_stale, periods=2).date
    assert [is_behind(kept.periods, each) for each in days] == [False, True]

"""`liftlens refresh`, as cron runs it."""

import json
import os
import signal
import subprocess
import sys

import numpy as np
import pytest

from engine import InputError, refresh
from engine.cli import main
from engine.data.preparation import Preparation
from engine.data.read import read_file
from engine.reporting.exports.headline import headline_for
from engine.sources.catalog import Catalog, DataSource
from engine.sources.query import fetch
from engine.spec import Spec
from engine.store import Person, open_store
from engine.study.reshaping import reshaped
from tests.app.secrets_examples import auth_section
from tests.sources.warehouse import LIFT, PANEL, day
from tests.store.examples import OWNER, save
from tests.support import ROOT

SPEC = Spec(outcome="sales", test=["m00", "m01"], start=day(100), planned_end=day(113))
ANN, BOB = ({"email": f"{name}@example.com", "email_verified": True} for name in ("ann", "bob"))


@pytest.fixture
def secrets(folder):
    return (folder / ".streamlit" / "secrets.toml").write_text


@pytest.fixture
def today(monkeypatch):
    return lambda number: monkeypatch.setattr(DataSource, "today", lambda _: day(number))


@pytest.fixture
def cron(monkeypatch, capsys):
    def run(*flags):
        monkeypatch.setattr(sys, "argv", ["liftlens", "refresh", *flags])
        with pytest.raises(SystemExit) as stop:
            main()
        printed = capsys.readouterr().out
        return stop.value.code, json.loads(printed) if flags else printed.splitlines()

    return run


@pytest.fixture
def link(warehouse, secrets):
    secrets(warehouse.load(0, 103).section())
    return save_from(warehouse)


def save_from(warehouse, name="sales", spec=SPEC, claims=None, weeks=None, **changes):
    preparation = Preparation(week_starts_on=weeks)
    panel = reshaped(
        read_file(fetch(warehouse.source()), preparation.read).panel, preparation, None
    )
    usual = {"is_snapshot": False, "feed": refresh.feed_for(name, claims), "title": name}
    headline = headline_for(panel, spec, preparation)
    return save(open_store(), panel=panel, spec=spec, headline=headline, **usual | changes)


def load(link):
    return open_store().load(link, OWNER)


def test_a_running_test_finishes_and_a_second_run_changes_nothing(
    any_warehouse, secrets, today, cron, folder
):
    secrets(any_warehouse.load(0, 103).section())
    link, snapshot = save_from(any_warehouse), save_from(any_warehouse, is_snapshot=True)
    any_warehouse.load(103, 114).load(114, 115, share=0.9)
    today(114)

    code, (line,) = cron("--json")

    assert (code, line["status"], line["periods_added"]) == (0, "updated", 11)
    assert (line["data_ends"], line["stale"], link in str(line)) == (str(day(113)), False, False)
    saved = load(link)
    np.testing.assert_array_equal(saved.panel.values["sales"], PANEL.values["sales"][:, :114])
    (result,) = saved.headline["results"].values()
    assert result["lift"] == pytest.approx(LIFT, abs=0.02)
    assert (saved.versions[0].author, load(snapshot).revision) == ("liftlens refresh", 1)
    before = (folder / "saved.db").read_bytes()
    assert cron() == (0, [f"unchanged  sales ({link[:6]}): Nothing is new."])
    assert (folder / "saved.db").read_bytes() == before


@pytest.mark.parametrize(
    "half", [{"share": 0.5}, {"without": ["m07"]}, {"without": ["m00", "m07"]}]
)
def test_a_day_that_is_half_loaded_waits(link, warehouse, today, cron, half):
    warehouse.load(103, 105).load(105, 106, **half)
    today(106)

    assert cron("--json")[1][0]["data_ends"] == str(day(104))
    assert cron("--json")[1][0]["status"] == "unchanged"
    warehouse.run(f"delete from daily where day = '{day(105)}'")
    warehouse.load(105, 106)
    assert cron("--json")[1][0]["data_ends"] == str(day(105))


@pytest.mark.parametrize("stops", [103, 105, 109])
def test_a_test_market_whose_rows_stop_is_refused_until_they_return(
    link, warehouse, today, cron, stops
):
    warehouse.load(103, stops).load(stops, 110, without=["m01"])
    today(110)

    code, (line,) = cron()

    assert (code, line[:6], len(load(link).panel.periods)) == (1, "failed", 103)
    assert "m01" in load(link).feed.refusal
    revision = load(link).revision
    assert (cron()[0], load(link).revision) == (1, revision)
    warehouse.run(f"delete from daily where day >= '{day(stops)}'")
    warehouse.load(stops, 110)
    assert (cron()[0], load(link).feed.refusal) == (0, "")


def test_restated_history_is_taken_and_told(link, warehouse, today, cron):
    warehouse.run(f"update daily set sales = sales + 50 where day = '{day(90)}' and market = 'm05'")
    today(103)

    assert "History was restated: sales changed in m05" in cron()[1][0]
    assert load(link).uploads[0].can_undo


def test_a_stale_source_shows_on_the_test(link, today, cron):
    today(110)

    code, (line,) = cron()

    assert (code, load(link).feed.is_stale) == (0, True)
    assert f"stale: its complete data ends on {day(102)}" in line


def test_a_finished_test_is_refreshed_for_as_long_again(link, warehouse, today, cron):
    for first, stop, status in [
        (103, 127, "updated"),
        (127, 128, "updated"),
        (128, 140, "finished"),
    ]:
        warehouse.load(first, stop)
        today(stop)
        assert cron("--json")[1][0]["status"] == status
    assert len(load(link).panel.periods) == 128


def test_a_weekly_test_gets_whole_weeks_only(warehouse, secrets, today, cron):
    secrets(warehouse.load(0, 105).section())
    link = save_from(warehouse, spec=SPEC.replace(start=day(98), planned_end=day(119)), weeks=0)
    warehouse.load(105, 119)
    today(118)

    assert [cron("--json")[1][0]["status"] for _ in range(2)] == ["updated", "unchanged"]
    weeks = PANEL.values["sales"][:, :112].reshape(30, 16, 7).sum(axis=2)
    np.testing.assert_allclose(load(link).panel.values["sales"], weeks)


def test_it_goes_on_past_failures_and_asks_each_source_once(
    link, warehouse, secrets, today, cron, monkeypatch
):
    secrets(warehouse.section() + warehouse.section("broken", "select hunter2") + "[sources.bad]")
    for name in ("sales", "broken", "broken", "bad", "gone"):
        save_from(warehouse, name)
    asked = []
    monkeypatch.setattr(refresh, "fetch", lambda source: asked.append(source.name) or fetch(source))
    warehouse.load(103, 105)
    today(105)

    code, lines = cron("--json")

    assert (code, asked) == (1, ["broken", "sales"])
    assert [line["status"] for line in lines] == ["failed"] * 4 + ["updated"] * 2
    assert "hunter2" not in str(lines)


def test_whoever_attached_the_source_is_checked_at_each_run(warehouse, secrets, today, cron):
    def allow(address):
        secrets(auth_section() + warehouse.section(more=f'allowed = ["{address}"]'))

    warehouse.load(0, 103)
    anns, _ = save_from(warehouse, claims=ANN), save_from(warehouse, claims=None)
    warehouse.load(103, 105)
    today(105)

    allow("bob@example.com")
    assert [line["status"] for line in cron("--json")[1]] == ["failed", "failed"]
    assert "may no longer read it" in load(anns).feed.refusal
    allow("ann@example.com")
    assert [line["status"] for line in cron("--json")[1]] == ["failed", "updated"]


def test_no_link_gives_access_to_a_source(warehouse, secrets):
    secrets(auth_section() + warehouse.load(0, 103).section(more='allowed = ["ann@example.com"]'))
    link, store, bob = save_from(warehouse, claims=ANN), open_store(), Person("bob", BOB)
    bobs = store.links.join(store.links.create(link, OWNER, "edit"), bob)
    refresher, revision = refresh.Refresher(store, Catalog.for_command()), load(link).revision
    warehouse.load(103, 105)

    with pytest.raises(InputError, match=r"not open to bob@example\.com"):
        refresher.for_person(bobs, bob, ())
    with pytest.raises(InputError, match="no source that you can refresh"):
        refresher.for_person(link, Person("an explorer", ANN), ())

    assert load(link).revision == revision


def test_an_edit_during_a_refresh_is_kept(link, warehouse, today, cron, monkeypatch):
    strict = SPEC.replace(alpha=0.05)

    def edited_meanwhile(*arguments):
        if (saved := load(link)).spec != strict:
            changes = {"panel": saved.panel, "spec": strict, "headline": saved.headline}
            open_store().update(link, OWNER, saved.revision, **changes)
        return headline_for(*arguments)

    monkeypatch.setattr(refresh, "headline_for", edited_meanwhile)
    warehouse.load(103, 105)
    today(105)

    assert cron()[0] == 0
    assert (load(link).spec, len(load(link).panel.periods)) == (strict, 105)


def test_a_command_takes_a_source_in_place_of_a_file(
    warehouse, secrets, today, monkeypatch, capsys
):
    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["liftlens", *arguments, "--json"])
        with pytest.raises(SystemExit):
            main()
        return capsys.readouterr()

    secrets(warehouse.load(0, 115).section())
    today(114)
    test = ["--outcome", "sales", "--test", "m00", "--test", "m01", "--start", str(day(100))]

    assert json.loads(run("check", "--source", "sales").out)["periods"][-1] == str(day(113))
    summary = json.loads(run("analyze", "--source", "sales", *test).out)
    assert summary["lift"] == pytest.approx(LIFT, abs=0.02)
    assert (
        'no source named "other"'
        in run("plan", "--source", "other", "--size=2", "--duration=7").err
    )
    for given in ([], ["sales.csv", "--source", "sales"]):
        assert "Give a file or --source" in run("check", *given).err


KILLED = """
import os, signal
from sqlalchemy import Engine, event
from engine.cli import main

@event.listens_for(Engine, "after_cursor_execute")
def die(_connection, _cursor, statement, *_):
    if "UPDATE liftlens_analyses" in statement:
        os.kill(os.getpid(), signal.SIGKILL)

main()
"""


@pytest.mark.skipif(os.name != "posix", reason="needs SIGKILL")
def test_a_kill_loses_nothing_and_the_secrets_may_name_the_store(link, warehouse, secrets, cron):
    store = os.environ.pop("LIFTLENS_DATABASE_URL")
    secrets(f'LIFTLENS_DATABASE_URL = "{store}"\n{warehouse.load(103, 105).section()}')

    command = [sys.executable, "-c", KILLED, "refresh"]
    killed = subprocess.run(command, env=os.environ | {"PYTHONPATH": str(ROOT)})

    assert (killed.returncode, open_store(store).revision_of(link)) == (-signal.SIGKILL, 1)
    assert cron("--json")[1][0]["periods_added"] == 2

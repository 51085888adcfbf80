"""Changing one's mind: nothing may be lost unseen, and nothing may be left behind."""

import contextlib
import datetime

import pandas as pd
import pytest
import streamlit as st

from engine.analysis.analysis import Analysis
from engine.cache import CACHE
from tests.app.running import App
from tests.app.test_links import share
from tests.app.test_pages import START, csv_of
from tests.support import INPUTS, panel_of, simulated_values
from ui import widgets

WEEKS = "Sum days into weeks that start on"


@pytest.fixture
def form():
    return App().click("Try the sample").go("test")


def test_summing_into_weeks_says_what_the_test_lost_and_can_be_undone():
    end = datetime.date(2024, 3, 31)
    app = App().upload("days.csv", csv_of(simulated_values())).describe(["m01"], START)
    app.set("Last day (optional)", end).set("Cooldown, in days", 3)

    app.go("data").set(WEEKS, 0).go("results")
    assert "no longer fits it: the end and the cooldown." in app.text
    assert "m01 · 2024-03-25 to 2024-04-01" in app.text

    app.go("data").set(WEEKS, None).go("test")
    assert "no longer fits" not in app.text
    assert app.widget("Last day (optional)").value == end


def test_a_filter_that_takes_a_test_market_says_so_until_the_test_is_changed():
    rows = panel_of(sales=simulated_values()).wide("sales").stack().rename("sales").reset_index()
    both = pd.concat([rows.assign(shop="web"), rows[rows["market"] != "m02"].assign(shop="app")])
    app = App().upload("shops.csv", both.to_csv(index=False).encode())
    app.describe(["m01", "m02"], START).go("data").set("Filter", ["app"])

    assert "no longer fits it: m02." in app.go("results").text
    assert "no longer fits" not in app.go("test").set("Test markets", ["m01", "m03"]).text


def test_a_planned_design_does_not_count_as_a_loss():
    app = App().upload("days.csv", csv_of(simulated_values(n_markets=14))).describe(["m01"], START)
    app.go("data").set("Missing values", "zero").go("plan")

    assert "no longer fits" not in app.click("Use this design").text


def test_a_links_reader_can_go_back_to_their_own_file():
    app = App().upload_file(INPUTS / "clean.csv")
    app.test.text_input(key="link").set_value(share())
    assert "Loaded Summer" in app.run().text

    app.test.sidebar.button[0].click()

    assert "Loaded clean.csv" in app.run().text
    assert not app.test.sidebar.button


def test_cells_keep_usable_names(form):
    form.click("Add a cell").click("Add a cell").set("Name of cell 3", " TV ")
    assert form.set("Name of cell 2", "  ").widget("Name of cell 2").value == "Cell 2"

    form.click("Remove")

    assert [form.widget(f"Name of cell {number}").value for number in (1, 2)] == ["Cell 1", "TV"]


def test_a_one_sided_test_says_which_side_it_looked_at(form):
    form.set("Look for", "less").go("results")

    assert "It looked for a fall only, and could not show one." in form.text
    assert "The chance that the campaign paid is " in form.text
    assert "Of 56 untouched markets, all fell as much" in form.go("evidence").text


def test_the_value_of_a_unit_is_quoted_as_it_was_typed(form):
    assert "at a margin of 12.5%" in form.set("Margin", "12,5").go("results").text


def test_a_cleared_option_returns_to_its_default(form):
    form.set("Number of controls", 12).set("Number of controls", None)

    assert form.widget("Number of controls").value is None


def test_a_new_note_moves_no_expander_and_so_shuts_none():
    def places(app):
        return [at for at, each in app.test.main.children.items() if each.type == "expander"]

    data = App().upload("days.csv", csv_of(simulated_values()))
    link = App(share()).go("test")
    before = places(data), places(link)

    assert all(before)
    assert (places(data.set(WEEKS, 0)), places(link.set("Confidence", 0.05))) == before


@pytest.mark.parametrize("page", ["results", "controls", "evidence"])
def test_the_slow_parts_of_a_result_show_that_they_are_being_computed(form, monkeypatch, page):
    spinning, unseen, part = [], set(), Analysis.cached

    @contextlib.contextmanager
    def spinner(*_, **__):
        spinning.append(True)
        yield lambda _done: None
        spinning.pop()

    def watched(analysis, name, compute):
        if not spinning and analysis.if_cached(name) is None:
            unseen.add(name)
        return part(analysis, name, compute)

    monkeypatch.setattr(st, "spinner", spinner)
    monkeypatch.setattr(widgets, "progress", spinner)
    monkeypatch.setattr(Analysis, "cached", watched)
    CACHE.clear()

    form.go(page)

    assert not unseen & {"fit", "effect", "checks", "periods"}

"""From history to a design, and on to the analysis of that design."""

import pandas as pd
from playwright.sync_api import expect

from tests.support import panel_of, simulated_values


def write(path, values):
    panel_of(sales=values).wide("sales").round(2).to_csv(path)
    return path


def test_a_planner_goes_from_history_to_the_analysis_of_a_design(server, visit, tmp_path):
    visitor = visit(server.url)
    visitor.upload(write(tmp_path / "history.csv", simulated_values(n_periods=140)))
    visitor.go("Plan a test")
    visitor.type("Return on spend", 3)
    visitor.click("Find designs")
    visitor.sees("Add spend in", "total for the whole test", "The designs side by side")
    assert visitor.count_charts() == 3

    visitor.click("Download")
    with visitor.page.expect_download() as download:
        visitor.click("Markets and their roles")
    tested = list(pd.read_csv(download.value.path()).query("role == 'test'")["market"])
    visitor.page.keyboard.press("Escape")
    visitor.click("Use this design")
    visitor.sees("This is your planned test", *tested)
    visitor.set_date("First day", "2024-04-22")
    visitor.click("See the result")
    visitor.sees(", ".join(tested[:3]), "2024-04-22 to 2024-05-19", "Return on spend")


def test_a_long_search_shows_progress_and_can_be_stopped(server, visit, tmp_path):
    visitor = visit(server.url)
    values = simulated_values(n_markets=3000, n_periods=200)
    visitor.upload(write(tmp_path / "postcodes.csv", values))
    visitor.go("Plan a test")
    visitor.page.get_by_role("button", name="Find designs").click()
    expect(visitor.main.get_by_role("progressbar")).to_be_visible()
    visitor.main.get_by_role("button", name="Stop").click()
    expect(visitor.page.get_by_role("button", name="Find designs")).to_be_visible()
    assert visitor.count_charts() == 0

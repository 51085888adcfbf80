"""From history to a design, and on to the analysis of that design."""

import pandas as pd
from playwright.sync_api import expect

from tests.support import panel_of, simulated_values


def write(path, values):
    panel_of(sales=values).wide("sales").round(2).to_csv(path)
    return path


def test_a_planner_chooses_a_row_briefs_the_buyer_and_saves_the_plan(server, visit, tmp_path):
    visitor = visit(server.url)
    visitor.upload(write(tmp_path / "history.csv", simulated_values(n_periods=140)))
    visitor.go("Plan a test")
    visitor.type("Return on spend", 3)
    visitor.sees("Design 1", "Add spend in", "total for the whole test")
    assert visitor.count_charts() == 3

    last_row = visitor.main.locator(".ll-row").last
    last_row.scroll_into_view_if_needed()
    box = last_row.bounding_box()
    visitor.page.mouse.click(box["x"] + box["width"] - 20, box["y"] + box["height"] / 2)
    n_designs = visitor.main.get_by_role("button", name="Choose design").count()
    assert n_designs > 2
    visitor.sees(f"Design {n_designs} ·")
    visitor.settle()
    visitor.page.keyboard.press("Shift+Tab")
    visitor.page.keyboard.press("Enter")
    visitor.sees(f"Design {n_designs - 1} ·")

    visitor.click("Brief for the media buyer", "tab")
    visitor.set_date("The test's first day", "2024-06-03")
    with visitor.page.expect_download() as download:
        visitor.click("Brief as a workbook")
    roles = pd.read_excel(download.value.path(), "Markets", index_col=0, engine="calamine")
    tested = list(roles.index[roles["What to do"] == "Change"])
    visitor.click("Save this plan")
    visitor.click("Save to my tests")
    visitor.sees("Planned", "starts on 2024-06-03", ", ".join(tested[:-1]), "Brief as a workbook")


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

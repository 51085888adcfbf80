"""One link, from a test's plan to its lesson."""

import re

from playwright.sync_api import expect

from tests.browser.test_planner import write
from tests.support import panel_of, simulated_values

N_HISTORY, LIFT = 140, 0.15


def test_a_plan_is_followed_to_its_result_through_one_link(server, visit, tmp_path):
    values = simulated_values(n_periods=N_HISTORY + 60)
    owner = visit(server.url)
    owner.upload(write(tmp_path / "history.csv", values[:, :N_HISTORY]))
    owner.go("Plan a test")
    owner.type("Return on spend", 3)
    owner.sees("Design 1")
    owner.click("Save this plan")
    owner.type("Title", "Autumn video")
    owner.click("Save to my tests")
    owner.sees("Autumn video", "Planned")
    listed = owner.main.locator("dd").first.inner_text()
    tested = [int(number) for number in re.findall(r"m(\d\d)", listed)]
    duration = int(re.search(r"runs for (\d+) days", owner.verdict())[1])
    owner.click("Share")
    owner.click("Create the link")
    link = owner.page.get_by_role("dialog").locator("code").inner_text().strip()
    reader = visit(link, width=400, dark=True)
    reader.sees("Autumn video", "Planned", "as soon as its owner adds")
    for visitor in (owner, reader):
        visitor.leave()

    server.restart()

    values[tested, N_HISTORY:] *= 1 + LIFT
    table = panel_of(sales=values).wide("sales").round(2)
    table[N_HISTORY : N_HISTORY + 7].to_csv(week := tmp_path / "first week.csv")
    table[: N_HISTORY + duration].to_csv(whole := tmp_path / "whole export.csv")
    owner.open(server.url)
    owner.sees("Your tests", "Autumn video")
    owner.click("Open")
    owner.main.locator("input[type=file]").set_input_files(week)
    owner.sees("Added 7 days", f"Day 7 of {duration}")
    owner.settle()
    owner.click("Add newer data")
    owner.page.get_by_test_id("stPopoverBody").locator("input[type=file]").set_input_files(whole)
    owner.sees(f"Added {duration - 7} days", "analysed as it was planned")
    owner.sees("In doubt", "Return on spend (assumed)")
    owner.click("It ran as planned")
    owner.click("Save changes")
    owner.go("Tests")
    owner.sees("1 test showed an increase")

    reader.open(link)
    reader.sees("Autumn video", "The test raised value", "Against the plan")
    assert abs(float(re.search(r"by ([\d.]+)%", reader.verdict())[1]) - 100 * LIFT) < 2
    expect(reader.main.get_by_role("button", name="Add newer data")).to_have_count(0)


def test_each_tab_keeps_its_own_work_across_a_reload(server, visit):
    first = visit(server.url)
    first.click("Try the sample")
    second = visit(server.url, beside=first)
    second.go("Test")
    second.pick("Outcome", "orders")
    second.go("Results")

    for tab in (first, second):
        tab.reload()

    assert "raised revenue" in first.verdict()
    assert "raised orders" in second.verdict()

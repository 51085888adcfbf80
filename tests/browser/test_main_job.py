"""From a file to a verdict, as a marketer goes."""

import re

import pandas as pd

from tests.support import INPUTS, panel_of, simulated_values


def test_an_upload_gives_a_verdict(server, visit, tmp_path):
    values = simulated_values(noise=0.01)
    values[[3, 11], 84:] *= 1.2
    path = tmp_path / "sales.csv"
    panel_of(sales=values).wide("sales").round(2).to_csv(path)
    visitor = visit(server.url)

    visitor.upload(path)
    visitor.click("Describe the test")
    visitor.pick("Test markets", "m03", "m11")
    visitor.set_date("First day", "2024-03-25")
    visitor.click("See the result")

    visitor.sees("The test raised value by", "m03 and m11 · 2024-03-25 to 2024-04-09")
    assert abs(float(re.search(r"by ([\d.]+)%", visitor.verdict())[1]) - 20) < 1.5


def test_the_walkthrough_fills_every_page(server, visit, shared_data):
    visitor = visit(server.url)
    visitor.upload(shared_data / "geolift_test.csv")
    visitor.go("Test")
    visitor.pick("Test markets", "chicago", "portland")
    visitor.go("Controls")
    visitor.sees("There is no start yet", "markets most like chicago")
    visitor.go("Test")
    visitor.set_date("First day", "2021-04-01")

    for page, fact, n_charts in [
        ("Results", "The test is inconclusive", 3),
        ("Controls", "The warping path", 7),
        ("Evidence", "Chance could explain this result", 4),
    ]:
        visitor.go(page)
        visitor.sees(fact)
        assert visitor.count_charts() == n_charts

    visitor.go("Test")
    visitor.pick("Method", "GeoLift")
    visitor.go("Evidence")
    visitor.sees("They disagree because", "no constant effect is accepted", "jackknife+")


def test_a_marketer_learns_whether_the_campaign_paid(server, visit, shared_data):
    visitor = visit(server.url)
    visitor.click("Try the sample")
    visitor.sees("The test raised revenue", "+8.0%. It lies inside the interval")

    visitor.go("Data")
    visitor.upload(INPUTS / "ads_report.csv")
    visitor.sees("4 markets and 21 days")
    visitor.go("Results")
    visitor.sees("This page needs the test markets and the start")

    visitor.go("Data")
    visitor.upload(shared_data / "app_downloads.csv")
    visitor.click("Describe the test")
    visitor.sees("Your file marks a test group")
    visitor.click("Use this group")
    visitor.type("Total spend", 20000)
    visitor.type("Worth of one", 2)
    visitor.click("See the result")

    visitor.sees("The test raised app download", "The campaign paid", "after the 20,000 spent")


def test_a_reload_brings_an_upload_back_to_its_own_visitor_only(server, visit, tmp_path):
    path = tmp_path / "private.csv"
    pd.read_csv(INPUTS / "clean.csv").to_csv(path, index=False)
    owner = visit(server.url)
    owner.upload(path)

    owner.reload()

    owner.sees("Loaded private.csv")
    visit(server.url).sees("What did your campaign cause?")

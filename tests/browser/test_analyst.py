"""An analyst swaps files, methods and outcomes, and nothing goes stale or is lost."""

from playwright.sync_api import expect


def test_an_analyst_goes_back_and_forth(server, visit, shared_data):
    visitor = visit(server.url)
    visitor.upload(shared_data / "google_geo_experiment.csv")
    visitor.sees("100 markets")
    visitor.go("Test")
    visitor.click("Use this group")
    visitor.pick("Spend", "Is in the file")
    visitor.pick("Column of spend", "cost")
    visitor.sees("Your test at a glance")
    visitor.click("See the result")
    visitor.sees("2015-02-16 to 2015-03-15", "50,000 spent", "Adaptive method")
    visitor.go("Robustness")
    visitor.sees("Adaptive", "GeoLift", "Mystique", "Time-based regression")

    visitor.go("Data")
    visitor.upload(shared_data / "avocado.csv")
    visitor.pick("Filter", "organic")
    visitor.sees("Keep only rows whose type is")
    visitor.go("Robustness")
    expect(visitor.main).not_to_contain_text("GeoLift")
    visitor.click("Describe the test")
    visitor.pick("Test markets", "Boston")
    visitor.pick("First week", "2020-04-05")
    visitor.go("Results")
    visitor.sees("Boston · 2020-04-05", "total volume")

    visitor.go("Data")
    visitor.upload(shared_data / "kansas.csv")
    visitor.go("Test")
    visitor.pick("Outcome", "lngdpcapita")
    visitor.pick("Test markets", "Kansas")
    visitor.pick("First quarter", "2012.25")
    visitor.pick("Method", "Mystique")
    visitor.go("Evidence")
    visitor.sees("Is each market separate and far?")
    visitor.go("Results")
    visitor.sees("Kansas · 2012.25 to 2016 · Mystique", "lngdpcapita")
    before = visitor.verdict()

    visitor.page.go_back()
    visitor.sees("Could it be chance?")
    visitor.page.go_forward()
    visitor.sees("Did it work")
    visitor.reload()
    assert visitor.verdict() == before

    visitor.go("Test")
    visitor.pick("Outcome", "estabscapita")
    visitor.go("Results")
    visitor.sees("estabscapita", "Kansas · 2012.25")
    assert "lngdpcapita" not in visitor.verdict()

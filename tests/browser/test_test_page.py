"""Choosing markets and dates with a mouse and a keyboard."""

from playwright.sync_api import expect


def test_a_click_on_the_map_chooses_a_market_and_another_takes_it_out(server, visit):
    visitor = visit(server.url)
    visitor.click("Try the sample")
    visitor.go("Test")
    chosen = visitor.main.get_by_test_id("stMultiSelect").first

    def click_the_northernmost_market():
        points = visitor.main.get_by_test_id("stPlotlyChart").first.locator("path.point")
        expect(points).not_to_have_count(0)
        boxes = points.evaluate_all("all => all.map(one => one.getBoundingClientRect().toJSON())")
        box = min(boxes, key=lambda box: box["y"] + box["height"] / 2)
        spot = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
        visitor.page.mouse.move(*spot, steps=3)
        expect(visitor.main.locator(".hoverlayer").first).to_contain_text("Seattle")
        visitor.page.mouse.click(*spot)

    click_the_northernmost_market()
    expect(chosen).to_contain_text("Seattle")
    visitor.settle()
    click_the_northernmost_market()
    expect(chosen).not_to_contain_text("Seattle")


def test_a_typed_date_outside_the_data_is_refused_in_words(server, visit):
    visitor = visit(server.url)
    visitor.click("Try the sample")
    visitor.go("Test")

    visitor.set_date("First day", "2015-06-09")

    visitor.sees("The start 2015-06-09 is outside the data")
    expect(visitor.main.get_by_role("button", name="See the result")).to_have_count(0)


def test_a_start_is_changed_in_the_table(server, visit):
    visitor = visit(server.url)
    visitor.click("Try the sample")
    visitor.go("Test")
    visitor.main.get_by_text("The markets started at different times").click()
    table = visitor.main.get_by_test_id("stDataFrame")

    table.dblclick(position={"x": table.bounding_box()["width"] - 60, "y": 52})
    visitor.page.locator("#portal input").fill("2025-06-16")
    visitor.page.keyboard.press("Enter")
    visitor.sees("Test markets")
    visitor.settle()
    visitor.click("See the result")

    visitor.click("Each cohort", role="tab")
    visitor.sees("with 2 starts", "Each cohort", "2025-06-16")


def test_a_file_of_staggered_starts_takes_three_clicks(server, visit, shared_data):
    visitor = visit(server.url)
    visitor.upload(shared_data / "quota.csv")

    for button in ("Describe the test", "Use this group", "See the result"):
        visitor.click(button)

    visitor.click("Each cohort", role="tab")
    visitor.sees("womparl", "with 7 starts", "Each cohort", "years since the start")

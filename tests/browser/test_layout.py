"""The pages with the national retailer's tests: what is in view, and that nothing is cut off."""

import itertools

import pytest
from playwright.sync_api import expect

_LABEL_BOXES = """main => [...main.querySelectorAll('.textpoint text')]
    .map(text => text.getBoundingClientRect().toJSON())"""


def bottom_of(part):
    box = part.first.bounding_box()
    return box["y"] + box["height"]


@pytest.mark.parametrize(
    ("sample", "money"),
    [("Meta switched off", ".ll-figures"), ("Meta off or doubled", ".ll-table")],
)
def test_the_answer_is_on_the_first_screen_of_a_link(server, visit, sample, money):
    owner = visit(server.url, height=800)
    owner.click(sample)
    owner.open(owner.share("Do our Meta ads pay?", "For Monday's budget meeting."))
    main = owner.main

    owner.sees("Do our Meta ads pay?", "What to do now")
    for part in (".ll-verdict", ".st-key-card-of-advice", money):
        assert bottom_of(main.locator(part)) < 800, part
    assert main.get_by_test_id("stPlotlyChart").first.bounding_box()["y"] < 750


def test_a_new_page_opens_at_its_top(server, visit):
    visitor = visit(server.url, height=800)
    visitor.click("Try the sample")

    visitor.click("What am I compared with?", role="link")

    expect(visitor.main.get_by_role("heading", name="Controls", exact=True)).to_be_in_viewport()


def test_on_a_phone_no_column_is_cut_off_and_no_labels_collide(server, visit):
    visitor = visit(server.url, width=400, height=800)
    visitor.click("Meta off or doubled")
    table = visitor.main.locator(".ll-table").first

    assert table.evaluate("table => table.scrollWidth <= table.clientWidth")

    visitor.go("Controls")
    visitor.main.locator(".textpoint text").first.wait_for()
    boxes = [box for box in visitor.main.evaluate(_LABEL_BOXES) if box["width"]]

    assert len(boxes) > 5
    for a, b in itertools.combinations(boxes, 2):
        wide = min(a["right"], b["right"]) - max(a["left"], b["left"])
        high = min(a["bottom"], b["bottom"]) - max(a["top"], b["top"])
        assert min(wide, high) < 2


def test_many_markets_fold_away_and_a_refusal_appears_beside_its_cause(server, visit):
    visitor = visit(server.url, height=800)
    visitor.click("Meta switched off")
    visitor.go("Test")
    visitor.sees("markets, the largest being")
    expect(visitor.main.get_by_role("combobox", name="Test markets")).to_be_hidden()

    visitor.expand("More:")
    visitor.set_date("Ignore the history", "2026-06-09")

    expect(visitor.main.get_by_role("alert")).to_have_count(1)
    box = visitor.main.get_by_test_id("stDateInput").filter(has_text="Ignore the history")
    assert 0 < bottom_of(visitor.main.get_by_role("alert")) - bottom_of(box) < 400

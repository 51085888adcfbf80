"""Sharing a result, and reading it as a reviewer."""

import pandas as pd
from playwright.sync_api import expect

from tests.support import INPUTS

MARKUP = "![x](x.png) <b>*A*</b> :smile: -> $5 & $10 www.example.com"


def test_a_reviewer_reads_the_same_verdict_after_a_restart(server, visit):
    sender = visit(server.url)
    sender.click("Try the sample")
    link, verdict = sender.share("Summer campaign", "For Monday's review."), sender.verdict()
    sender.sees("Results")
    sender.leave()
    server.restart()

    reviewer = visit(link, width=400, dark=True)

    reviewer.sees("Summer campaign", "For Monday's review.")
    assert reviewer.verdict() == verdict
    for page, fact in [
        ("Controls", "a blend of"),
        ("Evidence", "none moved as much"),
        ("Robustness", "Adaptive"),
        ("Test", "Your test at a glance"),
        ("Tests", "You have saved no test yet"),
    ]:
        reviewer.go(page)
        reviewer.sees(fact)
        assert reviewer.main.evaluate("main => main.scrollWidth <= main.clientWidth")
    reviewer.go("Results")
    reviewer.reload()
    assert reviewer.verdict() == verdict


def test_a_viewers_change_is_private_and_only_the_sender_can_delete(server, visit):
    sender = visit(server.url)
    sender.click("Try the sample")
    link = sender.share("To be deleted")
    viewer = visit(link.replace("/results", "/test"))

    viewer.pick("Outcome", "orders")
    viewer.go("Results")

    viewer.sees("private copy", "orders")
    visit(link).sees("The test raised revenue")
    viewer.click("Back to the shared result")
    viewer.sees("The test raised revenue")

    sender.reload()
    sender.go("Tests")
    sender.sees("To be deleted")
    sender.click("More")
    sender.click("Delete")
    sender.click("Delete for good")
    sender.sees("You have saved no test yet")
    viewer.reload()
    viewer.sees("This link leads nowhere")
    viewer.click("Go to LiftLens")
    viewer.sees("What did your campaign cause?")


def test_two_tabs_keep_each_others_words(server, visit):
    first = visit(server.url)
    first.click("Try the sample")
    first.click("Save")
    first.click("Save to my tests")
    second = visit(first.page.url, beside=first)
    for tab, lesson in ((first, "It paid."), (second, "Try it on TV.")):
        tab.click("Edit")
        tab.type("Comment (optional)", lesson)

    for tab in (first, second):
        tab.click("Save the text")

    dialog = second.page.get_by_role("dialog")
    expect(dialog).to_contain_text("The comment was changed in another tab")
    expect(dialog).to_contain_text("It paid.")
    second.type("Comment (optional)", "It paid. Try it on TV.")
    second.click("Save the text")
    first.click("Edit")
    expect(first.page.get_by_role("textbox", name="Comment")).to_have_value(
        "It paid. Try it on TV."
    )


def test_markup_appears_letter_for_letter_on_every_page(server, visit, tmp_path):
    rows = pd.read_csv(INPUTS / "markup_in_names.csv").rename(columns={"revenue": MARKUP})
    rows.to_csv(path := tmp_path / "markup.csv", index=False)
    first, second, *controls = tested = sorted(set(rows["market"]), reverse=True)
    visitor = visit(server.url)

    visitor.upload(path)
    visitor.sees(MARKUP, *tested)
    visitor.go("Test")
    visitor.pick("Test markets", first, second)
    visitor.set_date("First day", "2025-02-12")
    visitor.go("Controls")
    visitor.sees(*controls)
    for page in ("Evidence", "Robustness", "Results"):
        visitor.go(page)
        visitor.sees(page)
    visitor.sees(MARKUP, first, second)
    link = visitor.share(f"Title {MARKUP}", f"Comment {MARKUP}")
    visitor.open(link)
    visitor.sees(f"Title {MARKUP}", f"Comment {MARKUP}")
    visitor.go("Tests")
    visitor.sees(f"Title {MARKUP}")

    expect(visitor.main.locator("img, b, .katex, a[href*=example]")).to_have_count(0)
    assert not [url for url in visitor.requests if "x.png" in url]

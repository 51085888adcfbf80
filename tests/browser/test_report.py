"""The HTML report offline, and the downloads on Results."""

import io

import pytest
from playwright.sync_api import expect

from tests.reporting.exports import reports
from tests.reporting.exports.reports import file_of, lacking, pdf_pages, text_of

CHARTS_FIT = """() => [...document.querySelectorAll(".plot[data-figure]")].every(
    plot => plot.querySelector("svg").clientWidth === plot.clientWidth)"""


@pytest.fixture(scope="module")
def opened(browser, tmp_path_factory):
    """The page of a report full of markup, with what it has requested or complained of."""
    path = tmp_path_factory.mktemp("report") / "report.html"
    path.write_bytes(file_of(reports.markup_report(), ".html").read())
    with browser.new_context(offline=True) as context:
        page, events = context.new_page(), []
        page.on("request", lambda request: request.url == path.as_uri() or events.append(request))
        page.on("console", lambda message: message.type != "error" or events.append(message))
        page.on("pageerror", lambda error: events.append(error))
        page.goto(path.as_uri())
        yield page, events


def test_markup_is_shown_as_written_and_nothing_is_requested(opened):
    page, events = opened
    shown = page.locator("main").inner_text()

    assert page.title() == reports.TITLE
    assert not lacking(shown, reports.COMMENT, *reports.MARKETS, f"{reports.CURRENCY}100")
    assert page.locator(".ytick").all_text_contents()[:2] == list(reports.CELLS)
    assert f"{reports.COLUMN} per day" in page.locator(".ytitle").all_text_contents()
    assert page.locator("main :is(a, img, script, b, i, u, s)").count() == 0
    assert events == []


def test_charts_are_live(opened):
    page, _ = opened
    chart = page.get_by_role("img", name="What happened").first

    chart.hover()

    expect(chart.locator(".hoverlayer")).to_contain_text("Without the test")


def test_it_fits_a_phone_and_paper(opened):
    page, events = opened

    page.set_viewport_size({"width": 400, "height": 800})

    expect(page.locator(".plot[data-figure] svg").first).to_have_attribute("width", "368")
    assert page.evaluate(CHARTS_FIT)
    assert page.evaluate("document.documentElement.scrollWidth") == 400
    printed = "".join(pdf_pages(io.BytesIO(page.pdf(format="A4"))))
    assert not lacking(printed, "Without the test", "Adjusted p", "Made with LiftLens")
    assert events == []


def test_the_policy_runs_no_other_script(opened):
    page, events = opened

    page.evaluate("""() => document.body.append(
        Object.assign(document.createElement("script"), {text: "window.ran = true"}))""")

    assert page.evaluate("window.ran") is None
    assert "Content Security Policy" in events.pop().text


def downloaded(visitor, within, label):
    with visitor.page.expect_download() as download:
        within.get_by_role("button", name=label).click()
    path = download.value.path()
    return download.value.suggested_filename, io.BytesIO(path.read_bytes())


def test_results_offers_reports_and_a_links_report_has_its_title(server, visit):
    visitor = visit(server.url)
    visitor.click("Try the sample")
    sentence = visitor.main.locator(".ll-verdict h2").inner_text()
    link = visitor.share("Summer campaign", "For Monday's review.")

    name, file = downloaded(visitor, visitor.page.get_by_role("dialog"), "PDF")

    assert name == "liftlens-report.pdf"
    assert not lacking(text_of(file, ".pdf"), sentence)

    visitor.open(link)
    visitor.click("Download")
    menu = visitor.page.get_by_test_id("stPopoverBody")
    expect(menu.get_by_role("button").first).to_contain_text("PDF")
    _, file = downloaded(visitor, menu, "Excel")

    assert not lacking(text_of(file, ".xlsx"), sentence, "Summer campaign", "For Monday's review.")

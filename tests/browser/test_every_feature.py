"""A running test with staggered cells and a spend, from its upload to its PDF."""

import io

from tests.reporting.exports.reports import lacking, pdf_pages
from tests.whole.business import draw


def test_a_running_test_with_staggered_cells_goes_from_upload_to_pdf(server, visit, tmp_path):
    plain = dict.fromkeys(("pauses", "cooldown", "left_out", "missing", "cut", "weekly"), False)
    drawn = draw(4, cells=True, starts=True, running=True, column=True, **plain)
    spec, (revenue, spend) = (
        drawn.spec,
        (drawn.panel.wide(it).stack() for it in drawn.panel.metrics),
    )
    revenue.to_frame("revenue").assign(ad_spend=spend).round(2).to_csv(
        file := tmp_path / "sales.csv"
    )
    listed = [f"{it}\t{cell.name}\t{spec.starts[it]}" for cell in spec.cells for it in cell.markets]
    visitor = visit(server.url, height=800)

    visitor.upload(file)
    visitor.go("Test")
    visitor.click("Paste or upload a list")
    visitor.type("One market on each line", "\n".join(["Market\tCell\tStart", *listed]))
    visitor.click("Use these markets")
    visitor.set_date("Last day", spec.planned_end)
    visitor.pick("Spend", "Is in the file")
    visitor.pick("Column of cell 1", "ad_spend")
    visitor.type("Margin", "50%")
    visitor.sees("a margin of 50%")
    visitor.go("Results")
    visitor.sees("Running", "Let the test run for", " starts")
    visitor.click("Download")
    with visitor.page.expect_download() as download:
        visitor.page.get_by_role("button", name="Report (PDF)").click()

    first_page = pdf_pages(io.BytesIO(download.value.path().read_bytes()))[0]
    badge, sentence = visitor.verdict().splitlines()[:2]
    assert not lacking(
        first_page, badge, sentence, "Let the test run for", "Spend", "Return", "Profit"
    )
    assert "Running" in badge

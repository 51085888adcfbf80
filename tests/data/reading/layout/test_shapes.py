import numpy as np
import pandas as pd
import pytest

from engine.data.read import read_file
from engine.data.reading.options import ReadOptions
from tests.data.exports import (
    MARKETS,
    TRUTH,
    assert_reads,
    cents,
    dates_across,
    iso,
    long,
    long_rows,
    markets_across,
    read,
    refusal,
    text,
    truth,
)

LAYOUTS = pytest.mark.parametrize("layout", [long, markets_across, dates_across])


@LAYOUTS
@pytest.mark.parametrize(
    "above",
    [
        [["Sales report"], []],
        [["Period", "2025-01-27", "2025-02-16"]],
        [["# Shop"], ["# 20250127-20250216"]],
        [["Report", "Sales by city"], ["From", "2025-01-27", "to", "2025-02-16"], ["Rows", 84]],
        [["Account: Shop, Inc.", "", ""], ["Currency", "EUR", ""], ["", "", ""]],
    ],
)
def test_titles_and_footers(layout, above):
    assert_reads([*above, *layout(), [], ["Exported on 2025-02-17 by Finance"], ["© Shop"]])


@LAYOUTS
def test_empty_rows_and_columns(layout):
    rows = [["", row[0], "", *row[1:], "", ""] for row in layout()]
    assert assert_reads([[], *rows[:3], [""] * 4, *rows[3:]]) == ""


@LAYOUTS
@pytest.mark.parametrize("name", ["", "Unnamed: 0", "index"])
def test_an_index_column(layout, name):
    header, *rows = layout()
    assert_reads([[name, *header], *([at, *row] for at, row in enumerate(rows))])


@LAYOUTS
def test_pasted_exports_repeat_their_title_and_header(layout):
    header, *rows = layout()
    assert_reads([["Sales"], header, *rows[:2], [], ["Sales"], header, *rows[2:]])


@pytest.mark.parametrize(
    "header",
    [
        ["DATE", "GEO", "SALES"],
        ["Fecha", "Ciudad", "Ventas"],
        ["Päivä", "Kaupunki", "Myynti"],
        ["日付", "地域", "売上"],
        ["a", "b", "c"],
        ["ga:date", "ga:city", "ga:transactionRevenue"],
        ["Day", "Sales region", "Net sales"],
        ["time", "unit", "Y"],
    ],
)
@pytest.mark.parametrize("markets", [MARKETS, ("501", "602", "803", "0807")])
@pytest.mark.parametrize("order", [(0, 1, 2), (2, 1, 0)])
def test_headers_in_any_language_and_order(header, markets, order):
    rows = [header, *long_rows(truth(markets))]
    assert assert_reads([[row[at] for at in order] for row in rows], truth(markets)) == ""


def test_no_header():
    assert "no header" in assert_reads(long_rows())


@pytest.mark.parametrize(
    "markets",
    [
        ("Kansas City", "Mexico City", "Salt Lake City"),
        ("Region 1", "Region 2", "Region 3"),
        ("Market A", "Market B", "Market C"),
        ("geo_1", "geo_2", "geo_3"),
        ("1", "2", "3", "4"),
        ("20001", "20002", "20003", "20004"),
        ("01067", "NA", "10001"),
        ("X", "Y", "T", "KW"),
        ("Costa Rica", "Price", "Mobile", "Nan", "March"),
        ("North", "South"),
    ],
)
@LAYOUTS
def test_markets_whose_names_mislead(markets, layout):
    assert assert_reads(layout(truth(markets)), truth(markets)) == ""


def test_calendar_columns_beside_markets_across():
    header, *rows = markets_across()
    extra = [[f"{day:%A}", day.week, day.year, int(day.day == 1)] for day in TRUTH.index]
    rows = [[*own, *row] for own, row in zip(extra, rows, strict=True)]
    assert_reads([["Weekday", "Week", "Year", "Holiday", *header], *rows])


def test_a_market_of_words_is_announced():
    header, *rows = markets_across()
    assert "Bonn" in assert_reads([[*header, "Bonn"], *([*row, "closed"] for row in rows)])


def test_one_series_is_no_panel():
    rows = [[iso(day), value, 3] for day, value in TRUTH["Köln"].items()]
    assert "market" in refusal([["date", "revenue", "orders"], *rows])


def test_one_market_is_a_panel():
    assert_reads(long(TRUTH[["Köln"]]), TRUTH[["Köln"]])


BOTH = pd.concat({"Revenue": TRUTH, "Spend": TRUTH // 10}, axis=1)


def assert_reads_both(source):
    assert_reads(source, TRUTH, "Revenue")
    assert_reads(source, TRUTH // 10, "Spend")


@pytest.mark.parametrize("frame", [BOTH, BOTH.swaplevel(axis=1).sort_index(axis=1)])
def test_two_header_rows(frame):
    assert_reads_both(frame)
    assert_reads_both(frame.rename_axis("date").to_csv().encode())
    upper = frame.columns.get_level_values(0)
    merged = ["", *np.where(upper.duplicated(), "", upper)]
    assert_reads_both([merged, *markets_across(frame.droplevel(0, axis=1))])


def test_metrics_in_the_names_of_columns():
    assert_reads_both(markets_across(BOTH.set_axis([f"{a}_{b}" for a, b in BOTH], axis=1)))
    assert_reads(markets_across(TRUTH.add_suffix(" sales")))


def test_metrics_down_the_rows():
    rows = [[*row, metric] for metric in ("Revenue", "Spend") for row in long_rows(BOTH[metric])]
    assert_reads_both([["date", "market", "value", "metric"], *rows])
    rows = [[market, metric, *BOTH[metric, market]] for metric, market in BOTH]
    assert_reads_both([["Market", "", *map(iso, TRUTH.index)], *rows])


@pytest.mark.parametrize("outer", [0, 1])
def test_labels_written_once_for_a_block(outer):
    rows = sorted([row[outer], row[1 - outer], row[2]] for row in long_rows())
    blocks = [
        ["", *row[1:]] if at and row[0] == rows[at - 1][0] else row for at, row in enumerate(rows)
    ]
    header = ["date", "market"][:: 1 - 2 * outer]
    assert "pivot" in assert_reads([[*header, "revenue"], *blocks, ["Total", "", 1e6]])


@pytest.mark.parametrize(
    "label", ["Total", "TOTAL", "Grand Total", "All", "Gesamt", "", "Yhteensä", "Germany"]
)
@LAYOUTS
def test_a_total_is_no_market(layout, label):
    notes = assert_reads(layout(TRUTH.assign(**{label: TRUTH.sum(axis=1)})))
    assert "left out" in notes


@pytest.mark.parametrize("label", ["Total", "", "Summe", "Average", "Yhteensä"])
@LAYOUTS
def test_a_total_is_no_period(layout, label):
    wide = pd.concat([TRUTH, TRUTH.sum().to_frame(label).T])
    assert "left out" in assert_reads(layout(wide, lambda day: day if day == label else iso(day)))


@pytest.mark.parametrize("label", ["(not set)", "Unknown", "(blank)", "--", "N/A", "(other)"])
@LAYOUTS
def test_an_unknown_place_is_no_market(layout, label):
    assert label in assert_reads(layout(TRUTH.assign(**{label: 55.0})))


def test_markets_that_look_like_sums_are_pointed_out():
    wide = TRUTH.assign(Germany=TRUTH["Köln"] + TRUTH["München"]).round(2)
    assert "Germany is the sum of" in assert_reads(long(wide), wide)
    wide = TRUTH.assign(World=TRUTH.sum(axis=1) * 1.03).round(2)
    assert "World includes" in assert_reads(long(wide), wide)


def test_a_total_may_be_the_first_column():
    rows = markets_across(TRUTH.assign(Total=TRUTH.sum(axis=1)))
    assert "Total" in assert_reads([row[::-1] for row in rows])


def test_a_chain_called_total_keeps_its_stores():
    wide = truth(("Total Wine Austin", "Total Wine Reno", "Total Wine Tampa"))
    assert assert_reads(long(wide), wide) == ""


def test_spellings_of_one_market_are_joined():
    rows = long()
    rows[1][1], rows[5][1], rows[9][1] = "KÖLN", " ko\u0308ln ", "Köln\xa0"
    rows[3][1] = "New  York,\xa0NY"
    assert_reads(rows)


def test_the_finest_place_with_one_row_a_period_is_the_market():
    rows = [
        ["X", "North" if row[1] < "N" else "South", *row, len(row[1]) * 100 + ord(row[1][0])]
        for row in long_rows()
    ]
    panel = read([["country", "region", "date", "store", "revenue", "store_id"], *rows])
    assert (panel.markets, panel.metrics) == (MARKETS, ("revenue",))
    assert panel.labels["region"] == ("North", "North", "South", "South")
    by_region = read(
        [["country", "region", "date", "store", "revenue", "id"], *rows], market="region"
    )
    assert by_region.values["revenue"][0] == pytest.approx(TRUTH["Köln"] + TRUTH["München"])


def test_cities_of_one_name_stay_apart():
    wide = truth(("Portland, OR", "Portland, ME", "Salem, OR", "Austin, TX"))
    rows = [[day, *market.split(", "), value] for day, market, value in long_rows(wide)]
    expected = wide.rename(columns={"Salem, OR": "Salem", "Austin, TX": "Austin"})
    assert "Portland" in assert_reads([["date", "city", "state", "revenue"], *rows], expected)


def test_the_user_can_correct_layout_and_header():
    wide = truth(("Sales", "Orders"))
    content = text([["Day", "first", "second"], *markets_across(wide, number=cents)])
    reading = read_file(content, ReadOptions(layout="markets_across", header_line=2))
    assert (reading.panel.markets, reading.header_line) == (("Orders", "Sales"), 2)


def test_a_month_among_days_is_their_total():
    month = ["Jan 2025", *TRUTH[:5].sum()]
    rows = [[*row[:6], total, *row[6:]] for row, total in zip(dates_across(), month, strict=True)]
    assert "left out" in assert_reads(rows)


def test_months_across_with_a_row_for_each_year():
    wide = truth(start="2023-01-01", freq="MS", n_periods=24)
    rows = [[market, year, *wide.loc[year, market]] for market in wide for year in ("2023", "2024")]
    assert_reads([["Market", "Year", *wide.index[:12].strftime("%b")], *rows], wide)


def test_a_summary_beside_the_table():
    summary = [["Market", "Sum"], *TRUTH.sum().items(), *[[]] * 80]
    assert_reads([[*row, "", *beside] for row, beside in zip(long(), summary, strict=True)])


def test_all_is_a_market_among_other_codes():
    wide = truth(("ALL", "BOS", "NYC", "SEA"))
    assert_reads(long(wide), wide)


def test_names_that_a_spreadsheet_has_mangled():
    rows = long()
    rows[1][1], rows[2][1] = "KÃ¶ln", "Mü\u200bnchen"
    assert_reads(rows)
    wide = truth(("01067", "02134", "10001"))
    rows = long(wide)
    rows[1][1], rows[2][1], rows[3][1] = "1067", '="02134"', "10001.0"
    assert "leading zeros were restored: 1067" in assert_reads(rows, wide)


def test_codes_that_differ_in_zeros_and_meet_stay_apart():
    wide = truth(("01", "1", "2"))
    assert_reads(long(wide), wide)


@pytest.mark.parametrize("corner", ["date", ""])
def test_codes_across_below_a_title_and_above_a_total(corner):
    wide = truth(("501", "602", "803"))
    header, *rows = markets_across(wide)
    title = ["Period", "2025-01-27", "2025-02-16"]
    assert_reads([title, [corner, *header[1:]], ["", *wide.sum().round()], *rows], wide)


def test_a_table_numbered_both_ways_needs_a_name():
    frame = pd.DataFrame(np.arange(200.0).reshape(20, 10) ** 1.5, range(1, 21), range(500, 510))

    assert "either could be the periods" in refusal(frame)
    assert len(read(frame.rename_axis("period")).markets) == 10
    assert len(read(frame.rename_axis("market")).markets) == 20


def test_an_empty_column_of_markets_is_named():
    rows = [[day, "", value] for day, _, value in long_rows()]
    assert '"market" is empty' in refusal([long()[0], *rows])

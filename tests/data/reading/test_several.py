"""Several files, sheets or tables at once."""

import numpy as np
import pandas as pd
import pytest

from engine import InputError, read_panel
from engine.data.read import read_file
from engine.data.reading.formats.sources import bundle
from engine.data.reading.options import Question, ReadOptions
from tests.data.exports import (
    TRUTH,
    assert_reads,
    dates_across,
    long,
    long_rows,
    markets_across,
    read,
    refusal,
    text,
    truth,
    workbook,
)

WIDE = truth(start="2025-01-01", n_periods=68)
MONTHS = {f"{month:%b}": own for month, own in WIDE.resample("MS")}
SPEND = (WIDE[40:50][["Köln", "München"]] // 10).reindex_like(WIDE).fillna(0)


def files(**tables):
    return bundle((f"{name}.csv", text(rows)) for name, rows in tables.items())


def spend_rows(wide=SPEND):
    return [
        ["Day", "City", "Cost"],
        *([d, m.upper(), v] for d, m, v in long_rows(wide) if float(v)),
    ]


TOGETHER = pytest.mark.parametrize("together", [files, workbook])


@TOGETHER
@pytest.mark.parametrize("layout", [long, markets_across, dates_across])
def test_months_are_stacked(together, layout):
    content = together(**{name: layout(own) for name, own in reversed(MONTHS.items())})
    assert "were stacked" in assert_reads(content, WIDE)


def test_each_file_is_read_in_its_own_format(tmp_path):
    german = long(MONTHS["Feb"], "{:%d.%m.%Y}".format, lambda v: f"{v:.2f}".replace(".", ","))
    (tmp_path / "feb.csv").write_bytes(text(german, ";", encoding="cp1252"))
    sources = [workbook(Data=long(MONTHS["Jan"])), tmp_path / "feb.csv", text(long(MONTHS["Mar"]))]

    pd.testing.assert_frame_equal(
        read_panel(sources).wide("revenue"), read_panel(text(long(WIDE))).wide("revenue")
    )
    assert any(note.startswith("feb.csv: ") for note in read_panel(sources).notes)


def test_one_file_settles_the_order_of_dates_in_another():
    assert_reads(files(**{n: long(own, "{:%d/%m/%Y}".format) for n, own in MONTHS.items()}), WIDE)


@TOGETHER
def test_sales_and_spend_are_joined(together):
    content = together(sales=long(WIDE), ads=spend_rows())

    assert "joined" in assert_reads(content, WIDE, "revenue")
    assert_reads(content, SPEND, "Cost")


@TOGETHER
def test_wide_tables_take_their_metric_from_their_name(together):
    content = together(Sales=markets_across(WIDE), Spend=dates_across(SPEND))

    assert_reads(content, WIDE, "sales")
    assert_reads(content, SPEND, "spend")


def test_months_of_sales_with_one_file_of_spend():
    content = files(ads=spend_rows(), **{name: long(own) for name, own in MONTHS.items()})

    assert_reads(content, WIDE, "revenue")
    assert_reads(content, SPEND, "Cost")


def test_spend_outside_the_sales_is_accounted_for():
    rows = [*spend_rows(), ["2025-02-12", "Bonn", 700], ["2025-03-20", "Köln", 50]]
    panel = read_panel(files(sales=long(WIDE), ads=rows))

    assert panel.wide("Cost").shape == WIDE.shape
    assert [each.change for each in panel.reconciliation["Cost"].adjustments] == [-50, -700]
    assert "Cost" in panel.warnings()[0]


@TOGETHER
def test_a_table_for_each_market(together):
    wide = truth(("Bonn", "Köln", "Ulm"))
    tables = {
        f"shop_{m}": [["date", "revenue"], *(r[::2] for r in long_rows(wide[[m]]))] for m in wide
    }
    assert_reads(together(**tables), wide)


@TOGETHER
@pytest.mark.parametrize("name", ["%b %Y", "sales_%Y-%m"])
def test_a_table_for_each_month_that_only_its_name_gives(together, name):
    wide = truth(start="2025-01-01", freq="MS", n_periods=6)
    tables = {
        day.strftime(name): [["city", "revenue"], *row.items()] for day, row in wide.iterrows()
    }
    assert_reads(together(**tables), wide)


@TOGETHER
def test_an_overlap_that_agrees_counts_once(together):
    content = together(a=long(WIDE[:40]), b=long(WIDE[30:]))
    (adjustment,) = read_panel(content).reconciliation["revenue"].adjustments

    assert "overlap from 2025-01-31 to 2025-02-09" in assert_reads(content, WIDE)
    assert (adjustment.kind, adjustment.change) == (
        "repeated",
        pytest.approx(-WIDE[30:40].sum().sum()),
    )


@pytest.mark.parametrize(("answer", "factor"), [("last", 2), ("sum", 3)])
def test_an_overlap_that_disagrees_is_a_question(answer, factor):
    later = pd.concat([WIDE[39:40] * 2, WIDE[40:]])
    content = files(later=long(later), earlier=long(WIDE[:40]))
    with pytest.raises(Question, match=r"earlier.csv.*later.csv.*Köln on 2025-02-09") as caught:
        read_panel(content)
    panel = read_file(content, ReadOptions(**{caught.value.option: answer})).panel

    assert answer in caught.value.choices.values()
    np.testing.assert_allclose(panel.wide("revenue").iloc[39], WIDE.iloc[39] * factor)
    assert panel.reconciliation["revenue"].in_panel == pytest.approx(panel.values["revenue"].sum())


@TOGETHER
def test_a_month_that_cannot_be_read_is_named(together):
    tables = {name: long(own) for name, own in MONTHS.items()}
    tables["Mar"][5][0] = "2025-03-32"
    assert refusal(together(**tables)).startswith('In "Mar')


@pytest.mark.parametrize(
    ("spend", "cause"),
    [
        (truth(start="2025-01-06", freq="7D"), "by day and the second by week"),
        (truth(("501", "602"), start="2025-01-06"), "name their markets differently"),
        (truth(start="2026-01-06"), "no market and period in common"),
    ],
)
def test_files_that_do_not_fit_are_refused(spend, cause):
    assert cause in refusal(files(sales=long(WIDE), ads=spend_rows(spend)))


def test_a_summary_sheet_is_not_added_to_the_data():
    monthly = markets_across(WIDE.resample("MS").sum())
    campaigns = [
        ["Start", "Market", "Budget"],
        ["2025-02-10", "Köln", 500],
        ["2025-02-11", "München", 9],
    ]
    content = workbook(Summary=monthly, Data=long(WIDE), Campaigns=campaigns)
    assert 'Not read: "Summary" and "Campaigns"' in assert_reads(content, WIDE)


def test_the_sheets_to_read_together_can_be_chosen():
    content = workbook(**{name: long(own) for name, own in MONTHS.items()})
    assert_reads(content, WIDE[:59], sheet=["jan", "Feb"])


def test_a_filter_applies_to_the_files_that_have_its_column():
    rows = [[*row, channel] for channel in ("web", "shop") for row in long_rows(WIDE)]
    content = files(sales=[[*long()[0], "channel"], *rows], ads=spend_rows())
    assert_reads(content, WIDE, "revenue", where={"channel": "web"})


BY_CITY = [["City", "Users"], *([f"Town {n}", n + 7] for n in range(300))]
BY_DAY = [["Date", "Users"], *([f"{day:%Y%m%d}", 5] for day in WIDE.index)]


def test_the_table_with_places_and_dates_is_found_among_others():
    rows = [["# Report"], [], *BY_CITY, [], ["# Next"], *long(WIDE), [], *BY_DAY]
    assert "Not read" in assert_reads(rows, WIDE)


def test_tables_below_each_other_are_joined():
    assert_reads([*long(WIDE), [], *spend_rows()], SPEND, "Cost")


@pytest.mark.parametrize(
    "rows",
    [
        [*BY_DAY, [], *BY_CITY],
        [*long(WIDE), *spend_rows()],
        [["Bonn"], *BY_DAY, [], ["Ulm"], *BY_DAY],
        [*long(WIDE), [], ["Day", "City", "Revenue"], *long_rows(WIDE * 2)],
        [
            [*a, "", *b]
            for a, b in zip(long(WIDE), [long()[0], *long_rows(WIDE)[::-1]], strict=True)
        ],
    ],
    ids=["no panel", "without a break", "one for each market", "in conflict", "side by side"],
)
def test_a_file_of_several_tables_says_so(rows):
    assert "several tables" in refusal(rows)


def differently_named(names, later):
    """The truth in two files, the second of which has other names for some markets."""
    return bundle([("first.csv", text(long(TRUTH[:12]))), ("second.csv", text(later(names)))])


def next_days(names):
    return long(TRUTH[12:].rename(columns=names))


def spend_of(names):
    return [["date", "market", "spend"], *long(TRUTH[:12].rename(columns=names))[1:]]


@pytest.mark.parametrize("later", [next_days, spend_of])
def test_markets_that_are_spelt_differently_are_named_and_can_be_matched(later):
    files = differently_named({"Köln": "Cologne"}, later)
    reading = read_file(files, ReadOptions())
    matched = read_file(files, ReadOptions(same_markets={"Cologne": "Köln"}))

    assert (reading.mismatch.names, reading.mismatch.first_names) == (("Cologne",), ("Köln",))
    assert "name their markets differently" in reading.panel.notes[0]
    assert "gaps" not in " ".join([*reading.panel.left_out.values(), *reading.panel.warnings()])
    assert matched.mismatch is None
    assert matched.panel.values.keys() == reading.panel.values.keys()
    assert matched.panel.markets == read(differently_named({}, later)).markets


@pytest.mark.parametrize("later", [next_days, spend_of])
def test_files_without_a_name_in_common_blame_the_names(later):
    files = differently_named({name: f"{name} area" for name in TRUTH}, later)
    try:
        said = read(files).notes[0]
    except InputError as error:
        said = str(error)
    assert "name their markets differently" in said

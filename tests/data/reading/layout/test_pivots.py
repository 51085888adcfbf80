import pytest

from tests.data.exports import (
    TRUTH,
    assert_reads,
    dates_across,
    iso,
    markets_across,
    truth,
    workbook,
)

MONTHS = truth(start="2022-01-01", n_periods=26, freq="MS")


@pytest.mark.parametrize(
    ("freq", "part"),
    [
        ("MS", lambda day: f"{day:%b}"),
        ("QS", lambda day: f"Qtr{day.quarter}"),
        ("W-MON", lambda day: f"Week {day.week}"),
    ],
)
def test_years_above_their_parts(freq, part):
    wide = truth(start="2022-10-01", n_periods=26, freq=freq)
    years = [day.year for day in wide.index]
    merged = ["" if year in years[:at] else year for at, year in enumerate(years)]
    for above in (years, merged):
        assert_reads([["", *above], *dates_across(wide, part)], wide)


def test_numbered_weeks_across():
    wide = TRUTH.set_axis(range(1, len(TRUTH) + 1))
    assert_reads(dates_across(wide, "Week {}".format), wide)


@pytest.mark.parametrize(
    "wide", [TRUTH.set_axis(TRUTH.index.map(iso)), TRUTH.T.rename(columns=iso)]
)
def test_two_fields_nested_in_the_row_labels(wide):
    rows = [["Row Labels", "Sum of revenue"]]
    for outer, values in wide.iterrows():
        rows += [[outer, values.sum()], *map(list, values.items())]
    rows.append(["Grand Total", wide.to_numpy().sum()])
    assert "subtotals" in assert_reads(workbook(Notes=[["By Finance"]], Pivot=rows))


def test_months_nested_in_years():
    rows = [["Zeilenbeschriftungen", *MONTHS]]
    for year, months in MONTHS.groupby(MONTHS.index.year):
        rows += [[year, *months.sum()], *markets_across(months, lambda day: f"{day:%b}")[1:]]
    assert_reads(rows, MONTHS)


@pytest.mark.parametrize("label", ["Avg", "Mittelwert", "小計", "(vide)", "(en blanco)", "(空白)"])
def test_averages_and_blanks_are_no_markets(label):
    assert label in assert_reads(markets_across(TRUTH.assign(**{label: TRUTH.mean(axis=1)})))

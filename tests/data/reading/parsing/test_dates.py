import pandas as pd
import pytest

from engine.data.reading.options import Question
from tests.data.exports import (
    TRUTH,
    assert_reads,
    dates_across,
    iso,
    long,
    long_rows,
    markets_across,
    read,
    refusal,
    truth,
    workbook,
)

LAYOUTS = pytest.mark.parametrize("layout", [long, markets_across, dates_across])


def spelled(pattern):
    return lambda day: day.strftime(pattern)


def serial(day):
    return (day - pd.Timestamp("1899-12-30")).days


@LAYOUTS
@pytest.mark.parametrize(
    "pattern",
    [
        *("%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%m-%d-%y", "%Y/%m/%d", "%Y.%m.%d", "%Y%m%d"),
        *("%d-%b-%y", "%b %d, %Y", "%A, %d %B %Y", "%d%b%Y", "%Y年%m月%d日", "%a %m/%d/%Y"),
        *("%Y-%m-%d 00:00:00", "%Y-%m-%dT23:30:00-08:00", "%Y-%m-%dT00:30:00.000Z"),
        *("%m/%d/%Y 11:59 PM", "%d.%m.%Y 00:00", "%a %b %d 23:00:00 UTC %Y", "%y-%m-%d"),
    ],
)
def test_spellings_of_a_day(layout, pattern):
    assert_reads(layout(date=spelled(pattern)))


@pytest.mark.parametrize("months", [("Januar", "Februar"), ("janv.", "févr."), ("ene", "feb")])
def test_month_names_in_other_languages(months):
    assert_reads(long(date=lambda day: f"{day.day} {months[day.month - 1]} {day.year}"))


@LAYOUTS
@pytest.mark.parametrize("number", [serial, lambda day: serial(day) + 0.75])
def test_spreadsheet_serials(layout, number):
    assert_reads(layout(date=number))


@pytest.mark.parametrize("name", ["Päivä", "timestamp"])
@pytest.mark.parametrize("number", [serial, spelled("%Y%m%d")])
def test_numeric_dates_under_any_name(name, number):
    assert_reads([[name, "market", "revenue"], *long_rows(date=number)])


def test_unix_times():
    assert "UTC" in assert_reads(long(date=lambda day: int(day.timestamp())))


@LAYOUTS
@pytest.mark.parametrize(
    ("freq", "pattern"),
    [
        *(("W-MON", pattern) for pattern in ("%G-W%V", "%GW%V", "KW %V/%G", "%G%V", "%d/%m/%Y")),
        *(("MS", pattern) for pattern in ("%Y-%m", "%b %Y", "%b-%y", "%m/%Y", "%Y%m", "%m.%Y")),
    ],
)
def test_weeks_and_months(layout, freq, pattern):
    wide = truth(start="2024-11-01", freq=freq)
    assert_reads(layout(wide, spelled(pattern)), wide)


@pytest.mark.parametrize("pattern", ["{year}Q{quarter}", "Q{quarter} {year}", "{year}-Q{quarter}"])
def test_quarters(pattern):
    wide = truth(start="2020-01-01", freq="QS")
    assert_reads(long(wide, lambda day: pattern.format(year=day.year, quarter=day.quarter)), wide)


@LAYOUTS
@pytest.mark.parametrize(
    "periods", [range(1990, 2011), range(1, 22), [2000 + n / 4 for n in range(21)]]
)
def test_plain_numbers_are_periods(layout, periods):
    wide = TRUTH.set_axis(list(periods))
    assert_reads(layout(wide, str), wide)


@pytest.mark.parametrize(
    ("freq", "names", "patterns"),
    [
        ("D", ["Year", "Month", "Day"], ["%Y", "%m", "%d"]),
        ("MS", ["Jahr", "Monat"], ["%Y", "%B"]),
        ("W-MON", ["year", "week"], ["%G", "%V"]),
        ("D", ["Month", "Week", "Date"], ["%Y-%m", "%G-W%V", "%Y%m%d"]),
    ],
)
def test_a_date_in_several_columns(freq, names, patterns):
    wide = truth(start="2024-12-01", freq=freq)
    rows = long_rows(wide, lambda day: [day.strftime(pattern) for pattern in patterns])
    assert_reads([[*names, "market", "revenue"], *([*parts, *rest] for parts, *rest in rows)], wide)


@pytest.mark.parametrize("pattern", ["%d/%m/%Y", "%m/%d/%Y"])
def test_only_one_order_gives_regular_periods(pattern):
    wide = truth(start="2024-01-01", freq="MS", n_periods=24)
    assert "first" in assert_reads(long(wide, spelled(pattern)), wide)


def test_two_regular_readings_are_a_question():
    wide = truth(start="2025-03-01", n_periods=12)
    with pytest.raises(Question) as caught:
        read(long(wide, spelled("%d/%m/%Y")))
    assert (caught.value.option, set(caught.value.choices.values())) == ("day_first", {True, False})
    assert_reads(long(wide, spelled("%d/%m/%Y")), wide, day_first=True)


def test_a_given_order_that_cannot_be_is_refused():
    assert "month first" in refusal(long(date=spelled("%d/%m/%Y")), day_first=False)


@pytest.mark.parametrize("n_periods", [21, 90, 365])
@pytest.mark.parametrize(
    "converted", [iso, serial, lambda day: f"{day.month}/{day.day}/{day:%y}", None]
)
def test_a_column_that_a_spreadsheet_half_converted(converted, n_periods):
    def written(day):
        if day.day > 12:
            return f"{day:%d/%m/%Y}"
        mistaken = day.replace(month=day.day, day=day.month)
        return converted(mistaken) if converted else mistaken.to_pydatetime()

    wide = truth(start="2025-01-01" if n_periods == 365 else "2025-01-27", n_periods=n_periods)
    rows = long(wide, written, float)
    assert_reads(rows if converted else workbook(Data=rows), wide)


def test_both_orders_in_one_column_are_refused():
    assert "mixes" in refusal(
        long(date=lambda day: day.strftime("%d/%m/%Y" if day.month == 1 else "%m/%d/%Y"))
    )


@pytest.mark.parametrize("wrong", ["2025-02-30", "soon", "2025-13-01"])
def test_a_wrong_date_is_named_with_its_line(wrong):
    rows = long()
    rows[30][0] = wrong
    message = refusal(rows)
    assert wrong in message
    assert "line 31" in message


@pytest.mark.parametrize("pattern", ["%b %d", "%d-%b", "%m/%d", "%d.%m."])
@LAYOUTS
def test_dates_without_a_year_are_refused(layout, pattern):
    assert "2025-01-31" in refusal(layout(date=spelled(pattern)))


def test_weeks_that_cross_a_new_year_need_the_year():
    wide = truth(start="2024-11-04", freq="W-MON")
    assert "year" in refusal(
        [["week", "market", "revenue"], *long_rows(wide, lambda day: day.week)]
    )


@pytest.mark.parametrize(
    ("freq", "pattern"), [("B", "%d/%m/%y"), ("B", "%y-%m-%d"), ("MS", "%y-%m-%d")]
)
def test_the_place_of_a_two_digit_year(freq, pattern):
    wide = truth(start="2020-02-05", freq=freq)
    assert_reads(long(wide, spelled(pattern)), wide)


@pytest.mark.parametrize(
    ("pattern", "weekdays"),
    [
        ("%Y/%m/%d({})", "月 火 水 木 金 土 日"),
        ("{}. %d/%m/%Y", "lun mar mer jeu ven sam dim"),
        ("{}, %d de %b de %Y", "segunda-feira terça-feira quarta quinta sex. sábado domingo"),
    ],
)
def test_weekdays_in_other_languages(pattern, weekdays):
    names = weekdays.split()
    assert_reads(long(date=lambda day: day.strftime(pattern).format(names[day.weekday()])))


@pytest.mark.parametrize("n_weeks", [12, 20])
@pytest.mark.parametrize("pattern", ["%G-%V", "%G|%V", "%G-S%V", "%b %d, %Y (Week %V)"])
def test_a_column_of_weeks_holds_no_months(pattern, n_weeks):
    wide = truth(start="2024-01-01", n_periods=n_weeks, freq="7D")
    assert_reads([["Week", "market", "revenue"], *long_rows(wide, spelled(pattern))], wide)


@pytest.mark.parametrize("number", [str, float])
def test_months_after_a_point(number):
    wide = truth(start="2023-01-01", freq="MS")
    rows = long_rows(wide, lambda day: number(f"{day:%Y.%m}"))
    assert_reads([["Month", "market", "revenue"], *rows], wide)


def test_hours_after_a_compact_date_are_summed():
    rows = [*long(date=spelled("%Y%m%d03")), *long_rows(2 * TRUTH, spelled("%Y%m%d17"))]
    assert "summed" in assert_reads(rows, 3 * TRUTH)


@LAYOUTS
@pytest.mark.parametrize(
    "pattern",
    [
        *("%d%b%Y:00:00:00", "%d%b%y:13:45:10.250", "%d%b%y:13:45", "%d/%b/%Y:13:45:10 +0000"),
        *("%d-%b-%y 01.45.10.000000000 PM", "%d-%b-%y 13.45.10", "%d-%b-%Y 1.45.10 AM"),
        *("%d-%b-%y 01.45.10.000000 PM -05:00", "%d-%b-%y 01.45.10.000 PM AMERICA/NEW_YORK"),
        *("%Y-%m-%d-13.45.10.000000", "%d.%m.%y 13.45.10,000000"),
    ],
)
def test_timestamps_of_databases(layout, pattern):
    assert_reads(layout(date=lambda day: day.strftime(pattern).upper()))


@LAYOUTS
@pytest.mark.parametrize("pattern", ["%m/%y", "%m-%y", "{}/%y"])
def test_months_with_a_short_year(layout, pattern):
    wide = truth(start="2023-06-01", freq="MS")
    assert_reads(layout(wide, lambda day: day.strftime(pattern.format(day.month))), wide)


@pytest.mark.parametrize(
    "names",
    [
        ["year", "month", "day_endofweek"],
        ["YYYY", "MM", "DD"],
        ["Year", "Month", "DayofMonth"],
        ["sale_year", "sale_month", "sale_day"],
        ["arrival_date_year", "arrival_date_month", "arrival_date_day_of_month"],
        ["YEAR_ID", "MONTH_ID", "DAY_ID"],
        ["Año", "Mes", "Día"],
    ],
)
def test_year_month_and_day_under_any_names(names):
    rows = long_rows(date=lambda day: [day.year, day.month, day.day, day.isoweekday()])
    rows = [[*parts, *rest] for parts, *rest in rows]
    assert_reads([[*names, "day_of_week", "market", "revenue"], *rows])


def test_a_year_of_two_digits_in_its_own_column():
    rows = long_rows(date=lambda day: [day.year % 100, day.month, day.day])
    assert_reads([["yr", "mo", "dy", "market", "revenue"], *([*d, *rest] for d, *rest in rows)])


def test_ranges_of_age_are_no_months():
    rows = [[age, *row] for age in ("01-04", "05-09", "10-14") for row in long_rows()]
    assert_reads([["age", *long()[0]], *rows], TRUTH * 3)


def mixed(wide, is_day_first):
    rows = long_rows(wide, lambda day: day)
    for at, row in enumerate(rows):
        day_first = is_day_first(at) and row[0].day <= 12
        row[0] = row[0].strftime("%d/%m/%Y" if day_first else "%m/%d/%Y")
    return [long()[0], *rows]


@pytest.mark.parametrize(
    ("start", "n_periods"), [("2025-09-01", 30), ("2025-09-01", 12), ("2025-02-10", 19)]
)
@pytest.mark.parametrize("is_day_first", [lambda at: at % 4 == 1, lambda at: at % 3 > 0])
def test_both_orders_within_a_month_are_gathered(start, n_periods, is_day_first):
    wide = truth(start=start, n_periods=n_periods)
    assert "mixes dates" in assert_reads(mixed(wide, is_day_first), wide)


def test_both_orders_over_months_that_swap_into_each_other_are_refused():
    rows = mixed(truth(start="2025-03-01", n_periods=90), lambda at: at % 4 == 1)
    assert "could be 2025-03-04 or 2025-04-03" in refusal(rows)


@pytest.mark.parametrize("seed", range(20))
def test_scattered_days_of_orders_are_not_taken_for_a_mixture(seed):
    wide = truth(start="2025-01-01", n_periods=365).sample(30, random_state=seed).sort_index()
    assert_reads(long(wide, spelled("%m/%d/%Y")), wide)


def test_a_column_of_months_settles_the_order():
    wide = truth(start="2024-01-01", freq="MS", n_periods=12)
    rows = long_rows(wide, lambda day: [f"{day:%d/%m/%Y}", f"{day:%b}"])
    assert_reads([["date", "month", "market", "revenue"], *([*d, *r] for d, *r in rows)], wide)


@LAYOUTS
@pytest.mark.parametrize("pattern", ["{}-W{:02}", "{}{:02}"])
def test_week_53_of_a_retail_calendar(layout, pattern):
    wide = truth(start="2023-10-23", freq="7D")
    weeks = [*((2023, n) for n in range(44, 54)), *((2024, n) for n in range(1, 12))]
    names = {day: pattern.format(*week) for day, week in zip(wide.index, weeks, strict=True)}
    assert "not ISO" in assert_reads(layout(wide, names.get), wide)


@pytest.mark.parametrize("first", [0, 1])
def test_weeks_that_are_cut_at_new_year(first):
    days = pd.date_range("2021-11-07", "2023-02-01")
    numbers = [int(f"{day:%U}") + (first and day.year != 2023) for day in days]
    starts = days.to_series().groupby([days.year, numbers]).min()
    wide = truth(n_periods=len(starts)).set_axis(starts.to_numpy())
    names = {day: f"{year}-W{week:02}" for (year, week), day in starts.items()}
    assert_reads(long(wide, names.get), wide)

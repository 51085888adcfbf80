import pandas as pd
import pytest

from engine.data.read import read_file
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


def styled(pattern, group, decimal):
    marks = str.maketrans({",": group, ".": decimal})
    return lambda value: pattern.format(f"{value:,.2f}".translate(marks))


@pytest.mark.parametrize("layout", [long, markets_across, dates_across])
@pytest.mark.parametrize(
    "style",
    [
        *(("{}", group, ",") for group in ("", ".", " ", "\xa0", "\u202f")),
        *(("{}", group, ".") for group in (",", "'", " ")),
        *((pattern, ",", ".") for pattern in ("${}", " $ {} ", "USD {}", "£{}", "{} CHF", "CA${}")),
        *((pattern, ".", ",") for pattern in ("{} €", "€{}", "R$ {}", "{} kr.", "{} zł")),
    ],
)
def test_notations(layout, style):
    assert assert_reads(text(layout(number=styled(*style)), ";")) == ""


@pytest.mark.parametrize("pattern", ["({})", "-${}", "$-{}", "($ {})", "$({})", "−{}", "{}-"])
def test_negatives(pattern):
    assert_reads(long(number=styled(pattern, ",", ".")), -TRUTH)


def test_percentages_are_shares_and_rates():
    panel = read([["date", "market", "won"], *long_rows(number=lambda value: "2,5 %")])
    assert (panel.values["won"] == 0.025).all()
    assert panel.rates == {"won"}


@pytest.mark.parametrize("empty", ["", "-", "--", "—", " $-   ", "N/A", "NaN", "null", "#N/A"])
def test_signs_for_empty_are_gaps(empty):
    rows = long()
    rows[30][2] = empty
    (note,) = read(rows).notes
    assert "interpolated: München (2025-02-03)" in note


@pytest.mark.parametrize("word", ["see note", "#DIV/0!", "inf", "<10", "12 boxes", "1e999"])
@pytest.mark.parametrize(("layout", "line"), [(long, 3), (markets_across, 3), (dates_across, 3)])
def test_a_stray_word_is_reported_with_its_line(layout, line, word):
    rows = layout()
    rows[line - 1][2] = word
    assert f'"{word}" on line {line}' in read(rows).notes[0]


def test_a_notation_that_is_not_understood_is_refused():
    assert "lakh" in refusal(long(number=lambda value: f"{value / 1000:.1f} lakh"))
    assert "lakh" in refusal(
        long(number=lambda value: f"{value / 1000:.1f} lakh" if value > 28e3 else value)
    )


def test_full_width_digits():
    rows = long()
    rows[1][2] = "".join(chr(ord(letter) + 0xFEE0) for letter in rows[1][2])
    assert assert_reads(rows) == ""


def test_whole_thousands():
    wide = TRUTH.round()
    assert_reads(long(wide, number="{:,.0f}".format), wide)
    german = long(
        wide, lambda day: f"{day:%d.%m.%Y}", lambda value: f"{value:,.0f}".replace(",", ".")
    )
    assert "thousands" in assert_reads(text(german, ";"), wide)


def test_three_decimals_stay_decimals():
    wide = (truth() / 1000).round(3)
    assert_reads(long(wide, number="{:.3f}".format), wide)
    assert_reads(workbook(Data=long(wide, number=float)), wide)


def test_a_doubtful_mark_is_a_question():
    content = text(long(TRUTH.round(), number=lambda value: f"{value / 1000:.3f}"), ";")
    content = content.replace(b"revenue", b"Y")
    with pytest.raises(Question) as caught:
        read(content)
    assert caught.value.option == "decimal"
    panel = read_file(content, ReadOptions(decimal=",")).panel
    assert (panel.wide("Y").to_numpy() == TRUTH.round().to_numpy()).all()


def test_mixed_currencies_are_pointed_out():
    rows = [[*row, "EUR" if row[1] < "N" else "USD"] for row in long_rows()]
    assert "EUR and USD" in assert_reads([["date", "market", "revenue", "Currency"], *rows])


def test_a_few_thousands_among_hundreds():
    wide = (TRUTH / TRUTH.max() * 1020).round()
    assert_reads(long(wide, number=lambda value: f"{value:,.0f}".replace(",", ".")), wide)


def test_money_has_no_three_decimals():
    wide = TRUTH.round()
    assert_reads(long(wide, number=lambda value: f"€{value:,.0f}".replace(",", ".")), wide)


@pytest.mark.parametrize(
    ("header", "separator"),
    [("date market sales", ";"), ("Fecha Ciudad Valor", ";"), ("Tag Stadt Klicks", ",")],
)
def test_the_header_shows_that_points_group_thousands(header, separator):
    wide = TRUTH.round()
    rows = long_rows(wide, number=lambda value: f"{value / 1000:.3f}")
    assert "thousands" in assert_reads(text([header.split(), *rows], separator), wide)


def test_whole_rupees():
    assert_reads(long(TRUTH.round(), number="Rs. {:,.0f}/-".format), TRUTH.round())


def test_a_rate_that_is_often_blank_costs_no_market():
    rows = [[*row, "< 10%" if row[1] == "Köln" else "45%"] for row in long_rows()]
    assert_reads([["Day", "City", "Cost", "Search impr. share"], *rows], metric="Cost")


def test_the_item_price_of_an_amazon_order_is_an_amount():
    rows = [[f"111-{at}", *row] for at, row in enumerate(long_rows() * 2)]
    assert_reads(
        [["amazon-order-id", "purchase-date", "ship-city", "item-price"], *rows], TRUTH * 2
    )


def test_a_japanese_spreadsheet():
    wide = truth(("渋谷", "新宿", "横浜", "札幌"), "2023-01-01", freq="MS").round()
    rows = long_rows(wide, lambda day: f"{day.year}年{day.month}月", "\\{:,.0f}".format)
    assert_reads(text([["年月", "店舗", "売上高"], *rows], encoding="cp932"), wide)


def test_a_filter_takes_a_code_as_a_number():
    rows = [[*row, code] for row in long_rows() for code in ("07", "08")]
    assert_reads([["date", "market", "revenue", "channel"], *rows], where={"channel": 7})


@pytest.mark.parametrize(
    ("write", "scale"),
    [
        (lambda n: f"${n:,.0f}K", 1e3),
        (lambda n: f"{n / 10:.1f}k", 1e2),
        (lambda n: f"${n / 1000:.3f}M", 1e3),
        (lambda n: f"{n / 100:.2f} Mio. €".replace(".", ",", 1), 1e4),
        (lambda n: f"{n / 100:.2f}bn", 1e7),
        (lambda n: f"{n:.0f} MX$", 1),
    ],
)
@pytest.mark.parametrize("layout", [long, dates_across])
def test_thousands_and_millions_are_written_out(write, scale, layout):
    wide = (TRUTH / 10).round()
    assert_reads(layout(wide, number=write), wide * scale)


@pytest.mark.parametrize("layout", [long, dates_across])
def test_a_banner_above_the_header_is_skipped(layout):
    rows = layout()
    assert_reads([["Sales by market"] * len(rows[0]), *rows])


@pytest.mark.parametrize("largest", [1, 100])
@pytest.mark.parametrize(("grouper", "mark"), [(",", ","), (".", ".")])
def test_a_style_that_changes_is_settled_by_each_markets_other_values(largest, grouper, mark):
    wide = TRUTH * [1, 1, 1, largest]
    wide = pd.concat([wide[:10].round(), wide[10:].round(2)])
    early = long(wide[:10], number=lambda n: f"{n:,.0f}".replace(",", grouper))
    late = long(wide[10:], number=lambda n: f"{n:.2f}".replace(".", mark))

    assert "changes within the file" in assert_reads(text([*early, *late[1:]], ";"), wide)

"""Random panels in random forms come back equal, and nothing but an InputError is ever raised."""

import contextlib
import csv
import random

import numpy as np
import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st

from engine import InputError, read_panel
from engine.data.read import preview
from engine.data.reading.options import ReadOptions
from tests.data.exports import (
    assert_reads,
    dates_across,
    long,
    markets_across,
    text,
    truth,
    workbook,
)
from tests.support import INPUTS

NAMES = (
    *("Köln", "São Paulo", "New York, NY", "Kansas City", "Coeur d'Alene", 'The "Loop"', "NA"),
    *("01067", "10001", "Dallas/Ft. Worth", "A; B", "Zürich", "st. louis", "West", "DE-BY", "7"),
)
DATES = (
    "%Y-%m-%d",
    "%d.%m.%Y",
    "%m/%d/%y",
    "%d/%m/%Y",
    "%Y%m%d",
    "%d-%b-%Y",
    "%B %d, %Y",
    "%Y-%m-%dT23:15:00-05:00",
)
NUMBERS = (
    ("{}", "", "."),
    ("{}", "", ","),
    ("${}", ",", "."),
    ("{} €", ".", ","),
    ("{}", "\xa0", ","),
)
EXAMPLES = sorted(path.read_bytes() for path in INPUTS.rglob("*.*"))
CELLS = (
    *("", " ", "date", "market", "revenue", "year", "week", "Total", "order id", "metric", "city"),
    *("state", "2025-01-01", "2025-01-02", "2025-01-03", "1/2/25", "31.02.2025", "Jan 25", "2024"),
    *("45000", "20250101", "0", "1", "2", "-3.5", "1,234", "1.234", "1e400", "5%", "a", "b", "yes"),
    *("(not set)", '"', "²", "٣", "9" * 30),
)


@st.composite
def panels(draw):
    markets = draw(st.lists(st.sampled_from(NAMES), min_size=3, max_size=7, unique=True))
    start = pd.Timestamp("2019-01-01") + pd.Timedelta(days=draw(st.integers(0, 2500)))
    freq = draw(st.sampled_from(["D", "7D", "MS"]))
    return truth(markets, start, draw(st.integers(14, 40)), freq, draw(st.integers(0, 1000)))


@st.composite
def exports(draw, wide):
    form = draw(st.sampled_from(["text", "text", "text", "workbook"]))
    pattern, group, decimal = draw(st.sampled_from(NUMBERS))
    marks, spelling = str.maketrans({",": group, ".": decimal}), draw(st.sampled_from(DATES))

    def number(value):
        return value if form == "workbook" else pattern.format(f"{value:,.2f}".translate(marks))

    extras = draw(
        st.sets(
            st.sampled_from(["total", "unknown", "shuffle", "repeat", "index", "title", "blanks"])
        )
    )
    if "unknown" in extras:
        wide = wide.assign(**{"(not set)": 55.0})
    if "total" in extras:
        wide = wide.assign(**{draw(st.sampled_from(["Total", ""])): wide.sum(axis=1).round(2)})
    layout = draw(st.sampled_from([long, markets_across, dates_across]))
    header, *rows = layout(wide, lambda day: day.strftime(spelling), number)
    if "repeat" in extras:
        rows += rows[:2]
    if "shuffle" in extras:
        random.Random(0).shuffle(rows)
    if "index" in extras:
        header, rows = ["", *header], [[at, *row] for at, row in enumerate(rows)]
    rows = [header, *rows]
    if "blanks" in extras:
        rows = [[*row, ""] for row in [*rows[:3], [""] * len(header), *rows[3:], []]]
    if "title" in extras:
        rows = [["Sales by market, all channels"], ["Exported", "2026-01-05"], [], *rows]
    if form == "workbook":
        return workbook(About=[["Sales"]], Data=rows)
    return text(
        rows,
        draw(st.sampled_from(",;\t|")),
        draw(st.sampled_from(["\n", "\r\n", "\r"])),
        draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"])),
        quoting=draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])),
    )


@settings(max_examples=100)
@given(st.data())
def test_a_panel_in_any_form_reads_back_equal(data):
    wide = data.draw(panels())
    assert_reads(data.draw(exports(wide)), wide)


def assert_panel_or_input_error(content):
    assert len(preview(content, ReadOptions()).rows) <= 20
    with contextlib.suppress(InputError):
        panel = read_panel(content)
        assert panel.periods.is_monotonic_increasing
        assert panel.periods.is_unique
        assert len(set(panel.markets)) == len(panel.markets) > 0
        for values in panel.values.values():
            assert values.shape == (len(panel.markets), len(panel.periods))
            assert (np.isfinite(values).all(axis=1) | np.isnan(values).all(axis=1)).all()


@settings(max_examples=100)
@given(
    st.sampled_from([b"", b"PK\x03\x04", b"PAR1", b"\xff\xfe", b"\xd0\xcf\x11\xe0", b"a,b\n"]),
    st.binary(),
)
def test_arbitrary_bytes(start, rest):
    assert_panel_or_input_error(start + rest)


@settings(max_examples=60)
@given(
    st.sampled_from(EXAMPLES),
    st.lists(st.tuples(st.floats(0, 1), st.integers(0, 60), st.binary(max_size=4)), max_size=4),
)
def test_damaged_exports(content, edits):
    for share, n_cut, put in edits:
        at = int(share * len(content))
        content = content[:at] + put + content[at + n_cut :]
    assert_panel_or_input_error(content)


@settings(max_examples=100)
@given(st.lists(st.lists(st.sampled_from(CELLS), min_size=2, max_size=5), max_size=8))
def test_arbitrary_tables(rows):
    assert_panel_or_input_error(text(rows))

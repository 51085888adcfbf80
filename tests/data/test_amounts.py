import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine import InputError
from engine.data.amounts import parse_amount, write_amount


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("60000", 60_000),
        (" $60,000.50 ", 60_000.5),
        ("32.838,27", 32_838.27),
        ("32 838,27 €", 32_838.27),
        ("CHF 32'838.27", 32_838.27),
        ("1.234.567", 1_234_567),
        ("12,34,567", 1_234_567),
        ("60k", 60_000),
        ("€60 K", 60_000),
        ("1.1k USD", 1_100),
        ("1,5 Mio. €", 1_500_000),
        ("2.5 million", 2_500_000),
        ("60 kr", 60),
        ("60 Kč", 60),
        ("60 MXN", 60),
        ("６０万円", 600_000),
        ("−60k", -60_000),
        ("($1,200.00)", -1_200),
        ("6e4", 60_000),
        ("0,400", 0.4),
    ],
)
def test_a_total_with_one_meaning(text, value):
    assert parse_amount(text) == (value, False, None)


@pytest.mark.parametrize(
    ("text", "kind", "value", "other"),
    [
        ("60,000", "total", 60_000, 60),
        ("1.234", "total", 1_234, 1.234),
        ("1.234m", "total", 1_234_000, 1_234_000_000),
        ("1.234", "price", 1.234, 1_234),
        ("1,234", "price", 1_234, 1.234),
        ("0,4", "margin", 0.4, 0.004),
        ("1", "margin", 1, 0.01),
        ("40", "margin", 0.4, None),
        ("40%", "margin", 0.4, None),
        ("0.4 %", "margin", 0.004, None),
        ("37,125 percent", "margin", 0.37125, None),
        ("0,5", "percent", 0.005, None),
        ("-5", "percent", -0.05, None),
        ("40%", "price", 0.4, None),
        ("0,4", "price", 0.4, None),
    ],
)
def test_the_kind_settles_a_text_with_two_meanings(text, kind, value, other):
    found = parse_amount(text, kind)
    assert (found.value, found.other) == (value, other)


@pytest.mark.parametrize(
    "text",
    ["", "sixty", "60-70k", "1,2,3", "60 mil", "60kk", "1k5", "40%", "nan", "1e99", "9" * 999],
)
def test_anything_else_is_refused_with_an_example(text):
    with pytest.raises(InputError, match=r"is not an amount\. Type one such as 60,000"):
        parse_amount(text)


@settings(derandomize=True, max_examples=100, deadline=None)
@given(st.integers(-(10**9), 10**9), st.integers(0, 6))
def test_what_is_written_reads_back(digits, decimals):
    value = float(f"{digits}e-{decimals}")
    for kind in ("total", "price", "percent", "margin"):
        text = write_amount(value, is_share=kind in ("percent", "margin"))
        assert parse_amount(text, kind).value == value


@settings(derandomize=True, max_examples=300, deadline=None)
@given(st.text("0123456789.,-−%$€kmK ()'e", max_size=8))
def test_no_text_gives_another_error(text):
    try:
        value = parse_amount(text, "price").value
    except InputError:
        return
    assert abs(value) < 1e27

import numpy as np
import pytest

from engine import InputError
from engine.data.formula import parse_formula, quote_metric

VALUES = {
    "revenue": np.array([[12.0, 6.0], [8.0, 2.0]]),
    "ad spend": np.array([[2.0, 0.0], [6.0, 1.0]]),
    "Cost / conv. (EUR)": np.full((2, 2), 3.0),
}


def evaluated(text, pool=None):
    return parse_formula(text, list(VALUES)).evaluate(VALUES, pool)


@pytest.mark.parametrize(
    ("text", "first"),
    [
        ("Revenue", 12),
        ("revenue - ad spend * 2", 8),
        ("(revenue − ad spend) ÷ revenue", 10 / 12),
        ("-revenue / 4 + 1e1", 7),
        ("revenue - ad spend - ad spend", 8),
        ("Cost / conv. (EUR)", 3),
        ("Cost / conv. (EUR) × revenue", 36),
        (f"{quote_metric('Cost / conv. (EUR)')} / `ad spend`", 1.5),
    ],
)
def test_reads_names_numbers_and_signs(text, first):
    assert evaluated(text)[0, 0] == pytest.approx(first)


def test_a_ratio_divides_the_sums_and_a_zero_denominator_is_missing():
    assert list(evaluated("revenue / ad spend", lambda part: part.sum(axis=0))) == [2.5, 8]
    assert np.isnan(evaluated("revenue / ad spend")[0, 1])


@pytest.mark.parametrize(
    "text", ["", "revenue +", "(revenue", "revenue ** 2", "2 + 2", "print(1)", "(" * 99 + "revenue"]
)
def test_anything_else_is_refused(text):
    with pytest.raises(InputError):
        evaluated(text)

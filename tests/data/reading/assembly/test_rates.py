import numpy as np
import pandas as pd
import pytest

from tests.data.exports import long_rows, read

RNG = np.random.default_rng(0)
ROWS = pd.DataFrame(long_rows(number=float), columns=["date", "market", "revenue"])
ROWS["orders"] = RNG.integers(40, 400, len(ROWS))
FRACTIONS = RNG.uniform(0.3, 0.5, len(ROWS)).round(3)


@pytest.mark.parametrize(
    ("name", "values", "is_rate"),
    [
        ("Operating Margin", FRACTIONS, True),
        ("Profit margin", FRACTIONS * 100, True),
        ("Absprünge", FRACTIONS, True),
        ("Warenkorb", (ROWS["revenue"] / ROWS["orders"]).round(2), True),
        ("Discount 10%", FRACTIONS, True),
        ("Avg. price", ROWS["revenue"], True),
        ("ROAS %", FRACTIONS * 1000, True),
        ("Gross margin", ROWS["revenue"] * FRACTIONS, False),
        ("Tax 5%", ROWS["revenue"] * 0.05, False),
        ("VAT (19 %)", FRACTIONS * 70, False),
        ("Partner share", ROWS["revenue"] * 0.3, False),
        ("Fee", ROWS["revenue"] / 1e5, False),
        ("Conversions", FRACTIONS, False),
        ("Weight", FRACTIONS * 700, False),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_values_decide_between_a_rate_and_an_amount(name, values, is_rate):
    rows = ROWS.assign(**{name: values})
    panel = read(pd.concat([rows.assign(channel="web"), rows.assign(channel="shop")]))

    assert panel.values[name].sum() == pytest.approx(values.sum() * (1 if is_rate else 2))


def test_the_price_of_an_order_without_a_quantity_is_summed():
    rows = pd.concat([ROWS] * 2, ignore_index=True).drop(columns="orders")
    rows = rows.rename(columns={"revenue": "price"}).assign(order_id=rows.index + 1000)

    assert read(rows).values["price"].sum() == pytest.approx(2 * ROWS["revenue"].sum())

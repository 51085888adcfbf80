"""A small true panel, and ways to write it as tools and people do."""

import csv
import io

import numpy as np
import pandas as pd
import pytest

from engine import InputError, read_panel

MARKETS = ("Köln", "München", "New York, NY", "São Paulo")


def truth(markets=MARKETS, start="2025-01-27", n_periods=21, freq="D", seed=0):
    """Periods by markets, in cents and far from zero."""
    rng = np.random.default_rng(seed)
    periods = pd.date_range(start, periods=n_periods, freq=freq)
    sizes = rng.uniform(4_000, 40_000, len(markets))
    values = np.round(sizes * rng.uniform(0.85, 1.15, (n_periods, len(markets))), 2)
    return pd.DataFrame(values, index=periods, columns=list(markets))


TRUTH = truth()


def iso(day):
    return f"{day:%Y-%m-%d}"


def cents(value):
    return f"{value:.2f}"


def long_rows(wide=TRUTH, date=iso, number=cents):
    return [
        [date(day), market, number(value)]
        for day, row in zip(wide.index, wide.to_numpy().tolist(), strict=True)
        for market, value in zip(wide.columns, row, strict=True)
    ]


def long(wide=TRUTH, date=iso, number=cents):
    return [["date", "market", "revenue"], *long_rows(wide, date, number)]


def markets_across(wide=TRUTH, date=iso, number=cents):
    rows = zip(wide.index, wide.to_numpy().tolist(), strict=True)
    return [["date", *wide.columns], *([date(day), *map(number, row)] for day, row in rows)]


def dates_across(wide=TRUTH, date=iso, number=cents):
    rows = ([market, *map(number, wide[market].tolist())] for market in wide)
    return [["market", *map(date, wide.index)], *rows]


def text(rows, separator=",", line_end="\n", encoding="utf-8", **dialect):
    out = io.StringIO()
    csv.writer(out, delimiter=separator, lineterminator=line_end, **dialect).writerows(rows)
    return out.getvalue().encode(encoding)


def workbook(**sheets):
    import xlsxwriter

    out = io.BytesIO()
    with xlsxwriter.Workbook(out, {"in_memory": True, "default_date_format": "d/m/yy"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for position, row in enumerate(rows):
                sheet.write_row(position, 0, row)
    return out.getvalue()


def read(source, **options):
    return read_panel(text(source) if isinstance(source, list) else source, **options)


def assert_reads(source, wide=TRUTH, metric=None, **options):
    """Check that `source` gives `wide`, and give the notes as one text."""
    panel = read(source, **options)
    assert set(panel.markets) == set(wide.columns)
    assert list(panel.periods) == list(wide.index)
    if metric is None:
        (metric,) = panel.metrics
    np.testing.assert_allclose(panel.wide(metric)[list(wide.columns)], wide, rtol=1e-12)
    return " ".join(panel.notes)


def refusal(source, **options):
    with pytest.raises(InputError) as caught:
        read(source, **options)
    return str(caught.value)

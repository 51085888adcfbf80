import numpy as np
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
)

WEB, STORE = (TRUTH - 250).round(2), TRUTH * 0 + 250


def by_channel(layout=long, name="channel", **channels):
    rows = [[channel, *row] for channel, wide in channels.items() for row in layout(wide)[1:]]
    return [[name, *layout()[0]], *rows]


def orders(seed=0, most=5):
    """Rows of number, time, city and amount, and the panel that they add up to."""
    rng = np.random.default_rng(seed)
    rows, wide = [], TRUTH * 0
    for day in TRUTH.index:
        for at, market in enumerate(TRUTH):
            for _ in range(rng.integers(at == 0, most)):
                amount = float(rng.choice([19.5, 40, 75.25, 120, 8]))
                moment = day + pd.Timedelta(seconds=int(rng.integers(86_400)))
                rows.append([1001 + len(rows), moment, market, amount])
                wide.loc[day, market] += amount
    return pd.DataFrame(rows, columns=["Order ID", "Date", "City", "Total"]), wide


@pytest.mark.parametrize("layout", [long, markets_across, dates_across])
def test_channels_are_summed_or_filtered(layout):
    rows = by_channel(layout, web=WEB, store=STORE)
    assert '"channel", were summed' in assert_reads(rows)
    assert assert_reads(rows, WEB, where={"Channel": "WEB"}) == ""
    assert_reads(rows, where={"channel": ["web", "store"]})
    assert '"store" or "web"' in refusal(rows, where={"channel": "app"})
    reading = read_file(text(rows), ReadOptions(where={"channel": "web"}))
    assert reading.filters == {"channel": ("store", "web")}


@pytest.mark.parametrize("name", ["channel", "Myyntitapa", "Sales channel"])
def test_equal_channels_are_no_repeats(name):
    assert_reads(by_channel(name=name, web=TRUTH, store=TRUTH), TRUTH * 2)


@pytest.mark.parametrize("label", ["Total", "All", "Kaikki", ""])
def test_a_total_among_the_channels_is_left_out(label):
    assert "totals" in assert_reads(by_channel(web=WEB, store=STORE, **{label: TRUTH}))


def test_overlapping_exports_by_channel():
    rows = by_channel(web=WEB, store=STORE)
    assert "repeats" in assert_reads([*rows, *rows[5:40]])
    assert "Köln on 2025-01-27" in refusal([*rows, ["web", "2025-01-27", "Köln", 17]])


def test_rates_are_averaged_and_flags_kept():
    rows = [
        [*row, price, 1, 3] for price in (2, 4) for row in by_channel(**{f"c{price}": TRUTH})[1:]
    ]
    panel = read(
        [["channel", "date", "market", "revenue", "avg price", "treated", "orders"], *rows]
    )
    assert [panel.values[name][0, 0] for name in panel.metrics[1:]] == [3, 1, 6]
    assert '"avg price" averaged' in panel.notes[0]


@pytest.mark.parametrize("has_number", [True, False])
@pytest.mark.parametrize("has_time", [True, False])
@pytest.mark.parametrize("most", [3, 8])
def test_orders_are_summed_and_days_without_are_zero(has_number, has_time, most):
    frame, wide = orders(most=most)
    frame = frame if has_number else frame.drop(columns="Order ID")
    frame = frame if has_time else frame.assign(Date=frame["Date"].dt.date)
    assert "summed" in assert_reads(frame.to_csv(index=False).encode(), wide)


def test_orders_exported_twice_count_once():
    frame, wide = orders()
    assert "repeats" in assert_reads(pd.concat([frame, frame[50:90]], ignore_index=True), wide)


def test_orders_of_one_price_are_no_repeats():
    frame, _ = orders(most=7)
    frame = frame.assign(Date=frame["Date"].dt.normalize(), Total=9.5).drop(columns="Order ID")
    assert_reads(frame, pd.crosstab(frame["Date"], frame["City"]) * 9.5)


def test_orders_without_amounts_are_counted():
    frame = orders()[0].drop(columns="Total")
    assert "counted" in assert_reads(
        frame, pd.crosstab(frame["Date"].dt.normalize(), frame["City"])
    )


def test_an_order_total_on_each_line_counts_once():
    frame, wide = orders()
    lines = pd.concat([frame.assign(Product="Tea"), frame[::2].assign(Product="Cup")])
    assert "counts once" in assert_reads(lines, wide)


def test_hours_are_summed_into_days():
    rows = [[f"{day} {hour}:00", *rest] for day, *rest in long_rows() for hour in ("00", "12")]
    assert_reads([long()[0], *rows], TRUTH * 2)


@pytest.mark.parametrize("layout", [long, markets_across, dates_across])
@pytest.mark.parametrize("copies", [2, 3])
def test_a_file_pasted_again_counts_once(layout, copies):
    assert "repeats" in assert_reads(layout() * copies)


@pytest.mark.parametrize("name", ["source", "export", "id"])
def test_repeats_that_differ_only_in_their_origin(name):
    rows = [[*row, "a"] for row in long_rows()[:60]] + [[*row, "b"] for row in long_rows()[40:]]
    rows = [[*row[:3], at] for at, row in enumerate(rows)] if name == "id" else rows
    assert "repeats" in assert_reads([[*long()[0], name], *rows])


@pytest.mark.parametrize("n_restated", [1, 30, 84])
@pytest.mark.parametrize("factor", [1.01, 1.3])
def test_restated_values_are_a_conflict(n_restated, factor):
    message = refusal([*long(), *long_rows(TRUTH * factor)[:n_restated]])
    assert "Köln on 2025-01-27 (lines 2 and 86)" in message


def test_the_user_can_have_conflicts_summed():
    content = text([*long(), ["2025-01-27", "Köln", 10]])
    with pytest.raises(Question) as caught:
        read(content)
    reading = read_file(content, ReadOptions().replace(**{caught.value.option: "sum"}))
    assert reading.panel.values["revenue"][0, 0] == pytest.approx(TRUTH.iloc[0, 0] + 10)


def test_the_order_of_rows_changes_nothing():
    header, *rows = by_channel(a=truth() / 3, b=truth(seed=1) / 7, c=truth(seed=2) / 11)
    rows = [[*row[:3], float(row[3]) / 3] for row in rows]
    assert read([header, *rows]).fingerprint == read([header, *rows[::-1]]).fingerprint


@pytest.mark.parametrize(("name", "pattern"), [("id", "{}"), ("Name", "#{}"), ("Viite", "A-{}x")])
def test_two_orders_everywhere_under_any_identifier(name, pattern):
    rows = [*long_rows(WEB), *long_rows(STORE)]
    rows = [[pattern.format(at), *row] for at, row in enumerate(rows)]
    assert name in assert_reads([[name, *long()[0]], *rows])


@pytest.mark.parametrize("flags", [("True", "False"), (1, 0)])
def test_a_flag_that_splits_each_period(flags):
    parts = zip(flags, (WEB, STORE), strict=True)
    rows = [[flag, *row] for flag, wide in parts for row in long_rows(wide)]
    assert "is_new" in assert_reads([["is_new", *long()[0]], *rows])


def test_a_count_named_order_is_no_order_number():
    assert_reads(
        [["date", "market", "order"], *long_rows(TRUTH.round(), number=int)], TRUTH.round()
    )


@pytest.mark.parametrize(
    ("name", "code"),
    [
        ("Ad_ID", "X{}".format),
        ("adid", lambda at: 7000 + at),
        ("Ticket no", lambda at: 7000 + at),
        ("Sales rep code", lambda at: f"R{at // 84}"),
        ("sales_id", lambda at: 7000 + at),
        ("store_id", lambda at: 17 + at // 84),
    ],
)
@pytest.mark.parametrize(("n_doubled", "factor"), [(2, 1.01), (30, 1), (84, 1.01), (84, 1)])
def test_rows_that_a_code_tells_apart_are_summed(name, code, n_doubled, factor):
    more = long_rows(TRUTH * factor)[:: 84 // n_doubled]
    rows = [[*row, code(at)] for at, row in enumerate([*long_rows(), *more])]
    panel = read([[*long()[0], name], *rows])

    assert panel.metrics == ("revenue",)
    assert panel.values["revenue"].sum() == pytest.approx(sum(float(row[2]) for row in rows))


def test_a_number_of_a_department_is_no_metric():
    rows = [[*row, dept] for dept in (1, 2, 7) for row in long_rows(TRUTH * dept)]
    assert "Dept" in assert_reads([[*long()[0], "Dept"], *rows], TRUTH * 10)


def test_campaigns_of_which_a_few_share_a_name_are_summed():
    rows = by_channel(name="Campaign", brand=WEB, spring=STORE)
    expected = TRUTH.copy()
    expected.iloc[[3, 9], 0] += 251
    twins = [["spring", f"{day:%Y-%m-%d}", "Köln", 251] for day in TRUTH.index[[3, 9]]]
    assert_reads([*rows, *twins], expected)


@pytest.mark.parametrize("seed", range(3))
def test_orders_of_which_a_few_share_every_label_are_summed(seed):
    frame, wide = orders(seed)
    products = np.random.default_rng(seed).integers(60, size=len(frame))
    frame = frame.assign(Date=frame["Date"].dt.date, Product=[f"P{n}" for n in products])
    assert_reads(frame.drop(columns="Order ID"), wide)


@pytest.mark.parametrize(("name", "pattern"), [("Name", "#{}"), ("Name", "EU{}"), ("Order", "{}")])
def test_an_orders_later_lines_belong_to_its_city(name, pattern):
    frame, wide = orders()
    first = frame.assign(Quantity=1, Status="paid")
    later = frame.assign(Quantity=2, Total=np.nan, City="", Status="")
    lines = pd.concat([first, later, later]).sort_values("Order ID", kind="stable")
    lines = lines.assign(**{name: lines["Order ID"].map(pattern.format)}).drop(columns="Order ID")
    content = lines.to_csv(index=False).encode()

    assert_reads(content, wide, "Total")
    assert read(content, where={"Status": "paid"}).values["Quantity"].sum() == 5 * len(frame)


def test_a_city_takes_the_state_of_its_own_address():
    wide = truth(("Portland, OR", "Portland, ME", "Salem, OR", "Austin, TX"))
    rows = [
        [day, "NY" if day < "2025-02" and place == "Salem, OR" else "CA", *place.split(", "), value]
        for day, place, value in long_rows(wide)
    ]
    expected = wide.rename(columns={"Salem, OR": "Salem", "Austin, TX": "Austin"})
    assert_reads(
        [["date", "seller_state", "buyer_city", "buyer_state", "revenue"], *rows], expected
    )


def test_a_blank_among_summed_rows_is_named():
    rows = by_channel(web=WEB, store=STORE)
    rows[5][-1] = ""
    assert '"revenue" is blank on line 6' in " ".join(read(rows).notes)

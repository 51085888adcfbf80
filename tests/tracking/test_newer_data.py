"""The reference throughout is the whole export, read afresh."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

from engine import InputError
from engine.data.panel import Place
from engine.data.preparation import Preparation
from engine.data.read import read_file
from engine.study.reshaping import reshaped
from engine.tracking.fit import Needs
from engine.tracking.newer_data import add_newer_data
from tests.support import simulated_values

MARKETS = ["Austin", "Boise", "Chicago", "Denver", "El Paso", "Fargo"]
DAYS = pd.date_range("2025-03-03", periods=84)
NEEDS = Needs(outcome=["sales"], test_markets=["Denver"], unused_markets=["Fargo"])
PLAIN = Preparation()


def export(seed=0):
    sales = simulated_values(seed, len(MARKETS), len(DAYS)).round(2)
    index = pd.MultiIndex.from_product([MARKETS, DAYS], names=["market", "date"])
    columns = {"sales": sales.ravel(), "visits": (sales.ravel() * 3).round()}
    return pd.DataFrame(columns, index).reset_index()


ROWS = export()


def days(first, stop, rows=ROWS):
    return rows[rows["date"].isin(DAYS[first:stop])]


def csv(rows, **style):
    return rows.to_csv(index=False, **style).encode()


def read(rows, preparation=PLAIN, groups=None):
    return reshaped(read_file(csv(rows), preparation.read).panel, preparation, groups)


def add(panel, rows, preparation=PLAIN, groups=None, **style):
    return add_newer_data(panel, "newer.csv", csv(rows, **style), NEEDS, preparation, groups)


def assert_same_data(ours, theirs):
    assert (ours.markets, list(ours.periods)) == (theirs.markets, list(theirs.periods))
    assert (ours.metrics, set(ours.filled)) == (theirs.metrics, set(theirs.filled))
    for name in ours.metrics:
        np.testing.assert_allclose(ours.values[name], theirs.values[name], rtol=1e-12)
    for name in ours.filled:
        np.testing.assert_array_equal(ours.filled[name], theirs.filled[name])


@pytest.mark.parametrize(("first", "stop"), [(0, 84), (70, 84), (63, 77), (70, 71), (70, 72)])
def test_a_whole_export_and_only_the_new_days_give_the_same(first, stop):
    panel, changes = add(read(days(0, 70)), days(first, stop))

    assert_same_data(panel, read(days(0, stop)))
    assert (changes.added.count, changes.added.first) == (stop - 70, "2025-05-12")
    assert (changes.restated, changes.notes, changes.backfilled) == ((), (), None)


@pytest.mark.parametrize("seed", range(6))
def test_gaps_are_filled_as_in_the_whole_export_wherever_it_is_cut(seed):
    chance, rows = np.random.default_rng(seed), export(seed).drop(columns="visits")
    rows.loc[rows["market"] == "Boise", "sales"] = chance.poisson(1.5, len(DAYS))
    rows = rows[(chance.random(len(rows)) > 0.04) & (rows["sales"] > 0)]
    cuts = [60, *sorted(chance.choice(range(63, 82, 3), 3, replace=False)), 84]

    panel = read(days(0, 60, rows))
    for first, stop in pairwise(cuts):
        panel = add(panel, days(first, stop, rows).sample(frac=1, random_state=seed)).panel

    assert_same_data(panel, read(rows))


def test_restated_history_is_counted_and_its_largest_change_named():
    earlier, rows = read(days(0, 70)), ROWS.set_index(["market", "date"])
    was = rows.loc[("Denver", DAYS[68]), "sales"], rows.loc[("Boise", DAYS[10]), "sales"]
    rows.loc[("Denver", DAYS[68]), "sales"] += 100
    rows.loc[("Boise", DAYS[10]), "sales"] -= 30

    panel, changes = add(earlier, rows.reset_index())

    assert_same_data(panel, read(rows.reset_index()))
    (sales,) = changes.restated
    assert (sales.metric, sales.n_values, sales.markets) == ("sales", 2, ("Denver", "Boise"))
    assert (sales.periods.first, sales.periods.last) == ("2025-03-13", "2025-05-10")
    assert sales.change == pytest.approx(70 / sum(was))
    assert sales.example == ("Denver", "2025-05-10", was[0], pytest.approx(was[0] + 100))


def test_an_ambiguous_date_is_the_one_that_continues_the_data():
    earlier = read(days(0, 63))
    # 05/06 could be the 5th of June, and 06/05 the 5th of June too.
    for style in ("%m/%d/%Y", "%d/%m/%Y"):
        panel = add(earlier, days(63, 65), date_format=style).panel
        assert_same_data(panel, read(days(0, 65)))


def test_names_may_differ_in_case_and_places_stay():
    earlier = replace(read(days(0, 70)), places={"Denver": Place("Denver", 39.7, -105.0)})
    rows = days(70, 84).assign(market=lambda rows: rows["market"].str.upper())

    panel = add(earlier, rows.rename(columns={"sales": "Sales"}), sep=";").panel

    assert_same_data(panel, read(ROWS))
    assert panel.places == earlier.places


def test_the_tests_own_filter_is_applied():
    both = pd.concat([ROWS.assign(channel="web"), export(1).assign(channel="shop")])
    web = Preparation(read={"where": {"channel": "web"}})
    assert_same_data(add(read(days(0, 70, both), web), days(70, 84, both), web).panel, read(ROWS))


@pytest.mark.parametrize(("first", "stop"), [(0, 84), (70, 77), (66, 81)])
def test_days_are_summed_into_the_tests_weeks_and_regions(first, stop):
    groups = b"city,region\nAustin,South\nEl Paso,South\nBoise,West\nDenver,West\nChicago,North\n"
    weekly = Preparation(week_starts_on=0, grouped=True)
    earlier = read(days(0, 73), weekly, groups)

    panel, changes = add(earlier, days(first, stop), weekly, groups)

    assert_same_data(panel, read(days(0, stop), weekly, groups))
    assert changes.restated == ()


def test_two_partial_weeks_are_not_taken_for_whole_ones():
    weekly = Preparation(week_starts_on=0)
    with pytest.raises(InputError, match="no whole one"):
        add(read(days(0, 70), weekly), days(73, 81), weekly)


NEW = days(70, 84)
WEEKS = ROWS[ROWS["date"].dt.day_of_week == 0]


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (days(72, 84), "would leave a hole. Export from 2025-05-12"),
        (days(0, 70), "nothing new"),
        (days(10, 30), "nothing new"),
        (NEW.assign(date=NEW["date"] - pd.Timedelta(days=365)), "before the test's data"),
        (WEEKS, "It is by week"),
        (NEW.assign(date=NEW["date"].dt.day).rename(columns={"date": "period"}), "another kind"),
        (NEW.drop(columns="sales"), "lacks sales"),
        (NEW.assign(market="New " + NEW["market"]), "are not the test's"),
        (NEW[NEW["market"] != "Denver"], "no rows for Denver.* confirm that this test market"),
        (NEW[NEW["market"] != "Boise"], "no rows for Boise.* exclude"),
        (NEW[(NEW["market"] != "Denver") | (NEW["date"] < DAYS[72])], "too many values of sales"),
        (NEW.assign(sales=NEW["sales"] * 100), "same currency and units"),
        (NEW[["sales"]], "was not added"),
    ],
)
def test_a_file_that_does_not_fit_is_refused_with_its_cause(rows, words):
    with pytest.raises(InputError, match=words):
        add(read(days(0, 70)), rows)


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (NEW, "It is by day"),
        (WEEKS.assign(date=WEEKS["date"] - pd.Timedelta(days=1)), "begin on other days"),
        (days(73, 74), "begin on other days"),
    ],
)
def test_a_weekly_test_refuses_another_calendar(rows, words):
    with pytest.raises(InputError, match=words):
        add(read(days(0, 70, WEEKS)), rows)


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (NEW[NEW["market"] != "Fargo"], "lose a column: Fargo"),
        (pd.concat([NEW, days(70, 84, export(1)).head(14).assign(market="Gary")]), "markets: Gary"),
        (NEW.drop(columns="visits"), "these columns: visits"),
        (ROWS.assign(spend=ROWS["visits"] % 7), "New columns: spend"),
        (NEW.assign(sales=NEW["sales"] * 3), "same filters and units"),
        (NEW.assign(sales=NEW["sales"] * np.where(NEW["date"] == DAYS[-1], 0.4, 1)), "incomplete"),
        (NEW.drop(NEW.index[3]), "were filled for: Austin"),
        (ROWS.drop(3), "earlier data was kept for 2 values"),
    ],
)
def test_what_deserves_a_look_is_said(rows, words):
    (note,) = add(read(days(0, 70)), rows).changes.notes
    assert words in note


def test_a_weekend_is_no_hole_where_the_business_is_closed():
    rows = ROWS[ROWS["date"].dt.day_of_week < 5]
    assert_same_data(add(read(days(0, 70, rows)), days(70, 84, rows)).panel, read(rows))


@pytest.mark.parametrize("first", [0, 70], ids=["whole export", "new days"])
@pytest.mark.parametrize(
    "preparation", [PLAIN, Preparation(week_starts_on=0)], ids=["days", "weeks"]
)
def test_a_small_test_market_without_rows_is_zero_only_if_that_is_confirmed(first, preparation):
    rows = ROWS.drop(columns="visits")
    rows.loc[rows["market"] == "Denver", "sales"] = np.random.default_rng(0).poisson(2, len(DAYS))
    earlier = read(days(0, 70, rows), preparation)
    newer = days(first, 84, rows[(rows["market"] != "Denver") | (rows["date"] < DAYS[70])])

    with pytest.raises(InputError, match="no rows for Denver"):
        add(earlier, newer, preparation)

    confirmed = NEEDS._replace(sold_nothing=["Denver"])
    panel, changes = add_newer_data(earlier, "newer.csv", csv(newer), confirmed, preparation)
    assert not panel.wide("sales").loc[DAYS[70] :, "Denver"].any()
    assert "Confirmed as having sold nothing in the new periods: Denver." in changes.notes


@pytest.mark.parametrize("style", ["%-m/%-d/%Y", "%-d/%-m/%Y"])
@pytest.mark.parametrize("weekdays", [7, 5])
def test_days_that_look_like_months_are_read_in_the_tests_order(style, weekdays):
    rows = ROWS.assign(date=ROWS["date"] + (pd.Timestamp("2027-01-04") - DAYS[70]))
    rows = rows[(rows["date"].dt.day_of_week < weekdays) & (rows["date"] <= "2027-01-12")]
    is_new = rows["date"] >= "2027-01-04"

    assert_same_data(add(read(rows[~is_new]), rows[is_new], date_format=style).panel, read(rows))


def test_a_real_value_in_place_of_a_filled_one_is_a_restatement():
    earlier = read(days(0, 63).drop(index=40))
    changes = add(earlier, days(0, 70)).changes
    market, _, before, after = changes.restated[0].example

    assert (changes.restated[0].n_values, market) == (1, "Austin")
    assert (before, after) == (earlier.values["sales"][0, 40], ROWS["sales"][40])
    assert "had been filled in, for: Austin" in changes.notes[0]


def test_rows_that_conflict_in_newer_data_are_neither_summed_nor_averaged():
    newer = days(63, 70)
    with pytest.raises(InputError, match="different values"):
        add(read(days(0, 63)), pd.concat([newer, newer[:1].assign(sales=5.0)]))

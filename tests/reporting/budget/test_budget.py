"""From stored headlines to advice on each channel."""

import datetime
import io
from dataclasses import replace
from itertools import count

import pytest

import engine
from engine.data.preparation import Preparation
from engine.reporting.budget import budgets_of, words
from engine.reporting.budget.page import write_budget_page
from engine.reporting.charts.tracking import distinct_labels, findings_chart
from engine.reporting.exports.headline import headline_for
from engine.reporting.text.tracking import overview
from engine.reporting.text.tracking.listed_test import ListedTest
from engine.spec import Spec
from tests.reporting.exports.reports import lacking, pdf_pages

TODAY = datetime.date(2026, 1, 1)
_NUMBERS = count()


def saved(headline, spec, channel="Meta", title=""):
    number = next(_NUMBERS)
    flags = {"is_snapshot": False, "is_shared": False, "expires": None, "comment": ""}
    names = {"link": str(number), "title": title or f"Test {number}", "channel": channel}
    return ListedTest(headline=headline, spec=spec, **names, **flags)


def listed(*cells, channel="Meta", doubt=False, source="amount", reach=0.3, title="", **settings):
    """Each cell is a spend and its return. Break-even is 2, and no two tests share a market."""
    number, names = next(_NUMBERS), [f"c{n}" for n in range(len(cells))] if cells[1:] else [""]
    where = {"cells": [{"name": name, "markets": f"{name} {number}"} for name in names]}
    usual = {"outcome": "revenue", "start": "2025-06-01", "unit_value": 0.5, "currency": "$"}
    spec = Spec(**usual | (where if cells[1:] else {"test": f"m{number}"}) | settings)
    figures = {"verdict": "increase", "lift": 0.05, "lift_interval": [0.04, 0.06]}
    own = dict(zip(names, cells, strict=True))
    headline = {
        "status": "finished",
        "dates": ["2025-06-01", "2025-06-28"],
        "results": {
            name: figures | {"spend": spend, "iroas": r, "iroas_interval": [r - reach, r + reach]}
            for name, (spend, r) in own.items()
        },
        "cells": {
            name: {"kind": "go-dark" if spend < 0 else "heavy-up", "spend_source": source}
            | {"verdict": "increase"}
            for name, (spend, _) in own.items()
        },
        "conclusion": {"kind": "info", "badge": "B", "decision": "D", "is_in_doubt": doubt},
    }
    return saved(headline, spec, channel, title)


def only_channel(*tests):
    ((channel,),) = (budget.channels for budget in budgets_of(tests))
    return channel


def remarks(*tests):
    return " ".join(words.remarks(budgets_of(tests)[0]))


CUT, ADDED = -1000, 1000


@pytest.mark.parametrize(
    ("found", "move", "to_test"),
    [
        ([(ADDED, 6), (ADDED, 5.5)], "more", None),
        ([(CUT, 6), (CUT, 5.5)], "keep", "added"),
        ([(CUT, 6), (CUT, 5.5), (CUT, 6.2), (ADDED, 1)], "keep", None),
        ([(CUT, 6), (CUT, 5.5), (CUT, 6.2), (ADDED, 2.1)], "keep", "added"),
        ([(CUT, 1)], "less", None),
        ([(CUT, 2.1), (ADDED, 0.5)], "no more", "usual"),
        ([(ADDED, 0.5)], "less than tested", "usual"),
        ([(ADDED, 2.1)], "uncertain", "added"),
        ([(CUT, 0.5), (ADDED, 6), (ADDED, 6)], "uncertain", "usual"),
    ],
)
def test_only_added_spend_earns_more_and_only_a_cut_shows_that_the_usual_is_too_much(
    found, move, to_test
):
    channel = only_channel(*map(listed, found))

    assert (channel.move, channel.to_test) == (move, to_test)


@pytest.mark.filterwarnings("ignore:Test . is in doubt")
def test_real_tests_give_the_figures_of_the_public_function():
    panel = engine.sample_panel()
    settings = {"outcome": "revenue", "start": "2025-06-09", "spend": 15_000, "unit_value": 0.4}
    markets = "Denver", "Charlotte", "Boston"
    specs = [Spec(test=market, **settings) for market in markets]
    expected = engine.combine([engine.analyze(panel, test=it, **settings) for it in markets])

    channel = only_channel(*(saved(headline_for(panel, it, Preparation()), it) for it in specs))

    evidence = channel.evidence["added"]
    found = [evidence.iroas, *evidence.interval, *evidence.next_interval]
    ranges = [*expected["iroas_interval"], *expected["next_interval"]]
    assert found == pytest.approx([expected["iroas"], *ranges])
    assert channel.chance_paid("added") == pytest.approx(expected["chance_paid"])


def test_cells_of_one_test_are_one_campaign_and_no_surer_than_one_of_them():
    cells = only_channel(listed((ADDED, 2), (3 * ADDED, 4), (CUT, 9)))

    alone = only_channel(listed((ADDED, 3.5)))
    assert cells.evidence["added"].interval == pytest.approx(alone.evidence["added"].interval)
    assert cells.evidence["usual"].iroas == pytest.approx(9)


def test_a_test_saved_twice_counts_once_as_it_was_last_saved():
    newer = listed((ADDED, 3), test=["a", "b"], title="Newer")
    older = listed((ADDED, 9), test=["B", "c"], title="Older", channel="meta ")
    later = listed((ADDED, 3), test=["a", "b"])
    later = replace(later, headline=later.headline | {"dates": ["2025-09-01", "2025-09-28"]})

    assert [each.test for each in only_channel(newer, older, later).measurements] == [newer, later]
    assert "“Older” is not counted: it shares its markets and dates with “Newer”" in remarks(
        newer, older
    )


def test_outcomes_and_currencies_stay_apart_and_all_that_is_left_out_is_named():
    running = listed((ADDED, 3))
    tests = [
        listed((ADDED, 3)),
        listed((ADDED, 3), outcome="Revenue"),
        listed((ADDED, 3), currency="EUR"),
        listed((ADDED, 3), outcome="orders"),
        listed((ADDED, 3), channel=""),
        listed((ADDED, 3), reach=float("inf")),
        replace(running, headline=running.headline | {"status": "running"}),
        replace(listed((ADDED, 3)), spec=None),
    ]

    budgets = budgets_of(tests)

    assert [len(each.offered) for each in budgets] == [2, 1, 1]
    assert lacking(remarks(*tests), *(f"“{test.title}”" for test in tests[2:])) == []
    assert words.basis_label(budgets[0]) == "From 2 tests, with 6 not counted"


def test_advice_that_rests_on_a_doubt_says_so_and_the_test_can_be_left_out():
    doubted, assumed = listed((CUT, 0.5), doubt=True), listed((ADDED, 2), source="planned")
    (budget,) = budgets_of([doubted, assumed])

    advice = words.advice_for(budget.channels[0], TODAY)

    assert (budget.channels[0].move, advice.badge) == ("uncertain", "In doubt")
    assert "assumes that a test spent what was planned" in advice.text
    assert list(words.channels_table(budget, TODAY)["Evidence"]) == [
        "1 test, 6 months old (in doubt)",
        "1 test, 6 months old (spend assumed)",
    ]
    without = replace(budget, left_out=[doubted.link])
    assert list(without.channels[0].evidence) == ["added"]
    assert only_channel(doubted, listed((CUT, 0.6))).move == "less"


def test_without_a_margin_there_is_no_advice_until_one_is_given():
    (budget,) = budgets_of([listed((CUT, 1), unit_value=None)])

    assert "depends on your margin" in words.budget_sentence(budget)
    assert "Chance that it pays" not in words.channels_table(budget, TODAY)
    assert words.budget_sentence(replace(budget, typed_value=0.5)) == "Meta deserves less."


def test_a_release_s_headline_counts_and_is_marked():
    test = listed((CUT, 1), channel="", spend="tv_spend")
    old = replace(test, headline={"results": test.headline["results"], "sentence": "S"})

    channel = only_channel(old)

    assert (channel.name, channel.move, overview.decision(old)) == ("TV", "less", "")
    assert "an earlier version saved" in remarks(old)


def test_a_return_in_orders_is_for_a_thousand_everywhere():
    test = listed((ADDED, 0.00405), outcome="orders", reach=0.001, unit_value=100)
    (budget,) = budgets_of([test])

    figure = findings_chart([test], "iroas").figure

    assert "return 4.05 per $1,000 spent" in overview.figure_lines(test)[1]
    assert words.channels_table(budget, TODAY).iloc[0, 1].startswith("4.05 (")
    assert "for every $1,000 spent" in words.unit_sentence(budget)
    assert pytest.approx([4.05]) in [list(trace.x) for trace in figure.data]


def test_long_titles_stay_distinct_on_an_axis():
    stem = "Test of revenue in Denver, Boston and Austin, from "
    titles = [f"{stem}2025-03-01", f"{stem}2025-09-01: Off", f"{stem}2025-09-01: On", "TV", "TV"]

    labels = distinct_labels(titles)

    assert len(set(labels)) == len(titles)
    assert max(map(len, labels)) <= 35
    assert ("2025-03-01" in labels[0], labels[1][-3:], labels[3]) == (True, "Off", "TV (1)")


def test_a_search_reads_titles_markets_and_channels():
    one, other = listed((CUT, 1), title="Spring sale", test="Köln"), listed((CUT, 1), channel="TV")

    assert overview.matching([one, other], "KÖLN  spring", None) == [one]
    assert overview.matching([one, other], "", "tv") == [other]
    assert overview.matching([one, other], "spring", "TV") == []


def test_the_download_is_one_page_and_says_what_the_page_says():
    names = "#panic() *TV*", "Meta", "Search", "Radio", "Mail"
    tests = [listed((CUT, n + 1), (ADDED, n), channel=name) for n, name in enumerate(names)]
    (budget,) = budgets_of([*tests, listed((CUT, 2), channel="")])

    (page,) = pdf_pages(io.BytesIO(write_budget_page(budget, TODAY)))

    advice = [words.advice_for(channel, TODAY).text for channel in budget.channels]
    figures = words.channels_table(budget, TODAY).to_numpy().ravel()
    told = [words.budget_sentence(budget), *advice, *figures, *words.remarks(budget)]
    assert lacking(page, *told) == []

"""Which markets of a panel hold others, and the sentence that says why."""

import re
from collections.abc import Collection, Iterator, Sequence

import numpy as np

from engine.data.names import name_key
from engine.data.panel import Panel
from engine.data.quality import outcome_rank
from engine.data.totals.sums import Sum, find_sums, may_hold
from engine.data.vocabulary import WHOLE, is_attribute, words
from engine.phrases import listing
from engine.types import FloatArray, IntArray

_ADDRESS_BREAK = re.compile(r" ?[,>|:()] ?| [-–] ")


def find_totals(
    panel: Panel, metrics: Sequence[str], test_markets: Collection[str], n_pre: int
) -> dict[str, str]:
    """The other markets that are sums of markets, or overlap a test market, each with the reason.

    Only the first `n_pre` periods are read, so the test's effect has no say. `metrics` are those
    of the outcome. Where all are rates, the panel's main amount stands in for them.
    """
    amounts = [name for name in panel.metrics if name not in panel.rates and not is_attribute(name)]
    amounts = [name for name in metrics if name in amounts] or amounts
    reasons = dict.fromkeys(panel.regions, "is one of the regions that add up to the file's total")
    if amounts and n_pre > 2:
        main = amounts[0]
        if len(amounts) > 1:
            main = min(amounts, key=lambda name: outcome_rank(name, panel.values[name], ()))
        values = panel.values[main][:, :n_pre]
        values = np.nan_to_num(values) if np.isnan(values[:, 0]).any() else values
        wanted = set(test_markets)
        tested = np.flatnonzero([market in wanted for market in panel.markets])
        reasons |= _by_name(panel, values, tested)
        reasons |= _by_value(panel.markets, find_sums(values, tested), tested, values.sum(axis=1))
    return {
        market: f"{market} {reasons[market]}."
        for market in panel.markets
        if market in reasons and market not in test_markets
    }


def _by_value(
    markets: Sequence[str], sums: dict[int, Sum], tested: IntArray, sizes: FloatArray
) -> Iterator[tuple[str, str]]:
    for total, (members, is_whole) in sums.items():
        # Test markets come first, then the largest.
        members = members[np.lexsort((-sizes[members], ~np.isin(members, tested)))]
        named = listing((markets[member] for member in members), most=4) or "other markets"
        if total not in tested:
            yield markets[total], f"is the sum of {named}" if is_whole else f"includes {named}"
        elif len(members) < len(markets) / 2:
            for member in members:
                yield markets[member], f"is part of the test market {markets[total]}"


def _by_name(panel: Panel, values: FloatArray, tested: IntArray) -> Iterator[tuple[str, str]]:
    """What a name or a label suggests, where the market is large enough for it in every period."""
    markets, sizes = panel.markets, values.sum(axis=1)
    largest = np.argsort(-sizes, kind="stable")[:12].tolist()
    named = [market for market in largest if words(markets[market]) & WHOLE]
    # A chain may be called Total, but then most of its markets are.
    if len(named) <= len(largest) / 2:
        rest = np.delete(values, named, axis=0).max(axis=0, initial=0) if named else 0
        for market in named:
            is_plain = words(markets[market]) <= WHOLE or sizes[market] > sizes.sum() / 4
            if is_plain and (values[market] >= rest).all():
                yield markets[market], "is named like a total, and is larger than any other market"
    around = {key: test for test in tested.tolist() for key in _wider_places(panel, test)}
    for total, name in enumerate(markets if around else ()):
        if (key := name_key(name)) in around:
            # The city of São Paulo shares its name with the state of many others.
            others = (market for market in range(len(markets)) if market != total)
            members = np.array([at for at in others if key in _wider_places(panel, at)], np.int64)
            if may_hold(values, total, members):
                yield name, f"includes {markets[around[key]]}"


def _wider_places(panel: Panel, market: int) -> set[str]:
    """California, for "Fresno, California" or for Fresno with California as its state."""
    name = panel.markets[market]
    texts = (*_ADDRESS_BREAK.split(name), *(own[market] for own in panel.labels.values()))
    return {name_key(text) for text in texts if text and text != name and not text.isdigit()}

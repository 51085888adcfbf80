"""Lists of markets: a count and the largest few, with the whole list as a table."""

from collections.abc import Collection

import pandas as pd

from engine.analysis.analysis import Analysis
from engine.data.names import named
from engine.data.panel import Panel
from engine.data.sizes import largest_first
from engine.phrases import counted, listing, percent

_MOST_NAMED, _N_LARGEST, _MOST_LISTED = 6, 3, 250


def markets_summary(panel: Panel, markets: Collection[str]) -> str:
    """A few by name, or "104 markets, the largest being Dallas, Tampa and Detroit"."""
    ordered = largest_first(panel, markets)
    if len(ordered) <= _MOST_NAMED:
        return listing(ordered)
    return f"{counted(len(ordered), 'market')}, the largest being {listing(ordered[:_N_LARGEST])}"


def markets_list(panel: Panel, markets: Collection[str]) -> str:
    """All of them, in an order that still says most where only the beginning is read."""
    if len(markets) <= _MOST_NAMED:
        return named(markets, _MOST_NAMED)
    listed = listing(largest_first(panel, markets), most=_MOST_LISTED)
    return f"{counted(len(markets), 'market')}, the largest first: {listed}"


def controls_table(analysis: Analysis) -> pd.DataFrame:
    """The heaviest first, or the largest where the method gives no weights."""
    markets = largest_first(analysis.panel, analysis.study.control_markets)
    if not (weights := analysis.fit.weights):
        return pd.DataFrame({"Control": markets})
    markets.sort(key=lambda market: -abs(weights.get(market, 0)))
    shares = [percent(weights[market]) if market in weights else "None" for market in markets]
    return pd.DataFrame({"Control": markets, "Weight": shares})


def matching_words(analysis: Analysis) -> tuple[str, str]:
    """A heading for the ranking of controls, and what this method makes of the ranking."""
    ranks = "Kirby, the matching step, ranks markets by how closely they followed the test markets"
    if not (rankings := analysis.rankings):
        return (
            "Which markets match best",
            f"{ranks}. This is for orientation: {analysis.method.title} does not choose its "
            "controls by it.",
        )
    n_kept = min(each.n_kept for each in rankings)
    if n_kept == len(analysis.study.control_markets):
        return "How closely each control matches", f"{ranks}. Here all {n_kept:,} were kept."
    return "How the controls were chosen", f"{ranks}, and the nearest count most."

"""Pictures of a panel, before there is any result."""

import contextlib
from collections.abc import Mapping, Sequence

import numpy as np

from engine.cache import CACHE
from engine.data.names import readable
from engine.data.panel import Panel
from engine.data.periods import locate_period, period_unit
from engine.data.quality import Quality, quality
from engine.errors import InputError
from engine.models.scaling import has_level
from engine.reporting.charts.base import (
    ACCENT,
    COUNTERFACTUAL,
    OBSERVED,
    PLACEBO,
    SERIES,
    Chart,
    axis_values,
    faded,
    figure,
    lead_in,
    line,
    literal,
    row_axis,
    rows_height,
    shading,
)
from engine.study.extract import extract_of
from engine.types import FloatArray

_MOST_LINES = 8
_MOST_ROWS = 25
_MOST_MARKS = 5_000
_MARKS = {
    Quality.FILLED: (ACCENT, "square"),
    Quality.MISSING: (PLACEBO, "x"),
    Quality.LOW: (COUNTERFACTUAL, "triangle-down"),
    Quality.HIGH: (OBSERVED, "triangle-up"),
}


def panel_chart(panel: Panel, metric: str, markets: Sequence[str] = ()) -> Chart:
    """The given markets, or else the largest."""
    values, unit = panel.values[metric], period_unit(panel.periods)
    largest = np.argsort(-np.nan_to_num(np.abs(values).mean(axis=1)), kind="stable")
    rows = panel.find_markets(markets) or list(largest)
    traces = [
        line(panel.periods, values[row], panel.markets[row], colour)
        for row, colour in zip(rows[:_MOST_LINES], SERIES, strict=False)
    ]
    is_all = bool(markets) or len(rows) <= _MOST_LINES
    which = "each market shown" if is_all else f"the {_MOST_LINES} largest markets"
    return Chart(
        f"Your data: {readable(metric)} in {which}",
        "It should look like the business that you know. Cliffs and spikes often mean a broken "
        "export.",
        figure(
            traces, unit.capitalize(), f"{readable(metric)} per {unit}", height=360, showlegend=True
        ),
    )


def quality_chart(panel: Panel, metric: str) -> Chart | None:
    """The markets with the most gaps and outliers, or None where there are none."""
    codes = CACHE.fetch(("quality", panel.fingerprint, metric), lambda: quality(panel, metric))
    counts = np.count_nonzero(codes, axis=1)
    rows = np.argsort(-counts, kind="stable")[: min(np.count_nonzero(counts), _MOST_ROWS)]
    if not len(rows):
        return None
    names, dates, traces = [panel.markets[row] for row in rows], axis_values(panel.periods), []
    for kind, (colour, symbol) in _MARKS.items():
        y, x = (places[:_MOST_MARKS] for places in np.nonzero(codes[rows] == kind))
        traces.append(
            {
                "mode": "markers",
                "x": dates[x],
                "y": y,
                "name": kind.label,
                "cliponaxis": False,
                "marker": {"color": colour, "symbol": symbol, "size": 8},
                "hovertext": [literal(names[row]) for row in y],
                "hovertemplate": "%{hovertext}, %{x}",
            }
        )
    n_affected = np.count_nonzero(counts)
    rest = f" These are the worst {len(rows)} of {n_affected:,}." if n_affected > len(rows) else ""
    return Chart(
        f"Gaps and unusual values of {readable(metric)}",
        "A column of marks is an event in all markets, such as a holiday or an outage. Periods and "
        f"markets can be excluded on the Test page.{rest}",
        figure(
            traces,
            period_unit(panel.periods).capitalize(),
            "",
            x={"range": [dates[0], dates[-1]]},
            y={**row_axis(names), "showgrid": True},
            height=rows_height(len(rows), 18) + 30,
            hovermode="closest",
            showlegend=True,
        ),
    )


def choice_chart(
    panel: Panel,
    outcome: str,
    groups: Mapping[str, Sequence[str]],
    *,
    exclude: Sequence[str],
    start: object,
    end: object,
) -> Chart:
    """Each group of test markets beside the other markets, around the test's dates."""
    periods, unit = panel.periods, period_unit(panel.periods)
    extract = extract_of(panel, outcome, n_history=len(periods))
    first, marks, shown = len(periods), [], slice(0, None)
    with contextlib.suppress(InputError):
        if start is not None:
            first = locate_period(start, periods, "start")
            last = -1 if end is None else locate_period(end, periods, "end", before=True)
            marks, last = [shading(periods, first, last)], last % len(periods)
            if last >= first:
                n_post = last + 1 - first
                shown = slice(lead_in(first, n_post), last + 1 + max(n_post // 2, 4))
    rows = {name: panel.find_markets(each) for name, each in groups.items()}
    taken = panel.find_markets(exclude) + sum(rows.values(), [])  # noqa: RUF017
    present = np.flatnonzero(~extract.lacking())
    chosen = {name: np.intersect1d(each, present) for name, each in rows.items()}
    chosen = {name: each for name, each in chosen.items() if len(each)}
    others = {"Other markets" if chosen else "All markets": np.setdiff1d(present, taken)}
    series = {name: extract.pooled(each) for name, each in (others | chosen).items() if len(each)}

    def before(values: FloatArray) -> FloatArray:
        return np.nan_to_num(values[shown.start : max(first, 2)])

    is_indexed = bool(chosen) and all(has_level(before(each)) for each in series.values())
    colours = dict(zip(chosen, (OBSERVED, *SERIES[2:]), strict=False))
    traces = [
        line(
            periods[shown],
            (100 * values / before(values).mean() if is_indexed else values)[shown],
            name,
            colours.get(name, faded(PLACEBO, 0.9)),
        )
        for name, values in series.items()
    ]
    return Chart(
        "Your test at a glance",
        "The lines should move together before the test. Check that the shading starts when the "
        "campaign did.",
        figure(
            traces,
            unit.capitalize(),
            f"{readable(outcome)}, {'before the test = 100' if is_indexed else 'mean market'}",
            marks=marks,
            height=300,
            showlegend=True,
        ),
    )

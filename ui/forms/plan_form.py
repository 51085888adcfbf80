"""The form of the page Plan a test. Until they are changed, its choices follow the Test page's."""

from functools import partial
from string import ascii_uppercase
from typing import Any

import streamlit as st

from engine import Panel
from engine.analysis.analysis import Analysis
from engine.data.periods import period_unit, period_value
from engine.data.quality import plausible_outcomes
from engine.phrases import listing
from engine.planning.settings import MOST_CELLS, MOST_CHOICES, cells_of
from engine.planning.windows import longest_test
from ui import widgets
from ui.forms.method_form import confidence_box, levels
from ui.session import state
from ui.session.draft import Period

Values = dict[str, Any]
"""Fields of PlanSettings."""

START = "plan start"

_SEARCH, _GIVEN = "Find markets for me", "I have chosen them"
_RETURN, _COST = "Return on spend", "Cost per incremental"
_CHANGES = {"add": "Added", "cut": "Cut"}
_USUAL_DURATIONS = {"day": (14, 21, 28), "week": (4, 6, 8)}
_LARGEST_SIZE = 500


def settings(panel: Panel) -> Values:
    mode = st.segmented_control(
        "Test markets", (_SEARCH, _GIVEN), required=True, **state.choice("plan mode", _SEARCH)
    )
    is_search = mode == _SEARCH
    first, second, third, fourth = st.columns([4, 5, 5, 2])
    with first:
        values: Values = {"outcome": _outcome(panel)}
    with second:
        values["durations"] = _durations(panel)
    with fourth:
        n_cells = _n_cells()
    with third:
        values |= _sizes(panel, n_cells) if is_search else _split(panel, n_cells)
    values |= _money()
    with st.expander("Limits on the markets"):
        values |= _test_limits(panel) if is_search else {}
        values |= _control_limits(panel, is_search)
    with st.expander("History and confidence"):
        return values | _history(panel)


def choices_for(analysis: Analysis, duration: int, n_markets: int | None) -> Values:
    """The visitor's choices, with this form set to a test like the one that was analysed."""
    others = state.current().choices.items()
    return {name: value for name, value in others if not name.startswith("plan ")} | {
        "plan mode": _SEARCH if n_markets else _GIVEN,
        "plan sizes": (n_markets or analysis.study.n_tested,),
        "plan cell A": analysis.study.test_markets,
        "plan durations": (duration,),
    }


def lacking(values: Values) -> str:
    """What must still be chosen, in words."""
    is_empty = {
        "a duration": not values["durations"],
        "a number of test markets": "sizes" in values and not values["sizes"],
        "your test markets": not all(cell["markets"] for cell in values.get("test", ())),
    }
    return listing(what for what, holds in is_empty.items() if holds)


def _outcome(panel: Panel) -> str:
    described = state.current().draft.outcome
    options = dict.fromkeys([*plausible_outcomes(panel), described])
    hint = "What the campaign is meant to change. A formula from the Test page is offered too."
    binding = state.choice("plan outcome", described, options)
    return st.selectbox("Outcome", options, help=hint, **binding)


def _durations(panel: Panel) -> list[int]:
    unit, longest = period_unit(panel.periods), max(1, longest_test(len(panel.periods)))
    # The history may end early, and a test near its limit gets only a rough estimate of its power.
    usual = [n for n in _USUAL_DURATIONS.get(unit, (2, 3, 4)) if n <= longest * 2 / 3]
    hint = "Each is tried. A longer test costs more, and does not always see more."
    default = tuple(usual or [max(1, longest // 2)])
    return _counts(f"Durations to try, in {unit}s", "plan durations", default, longest, hint)


def _n_cells() -> int:
    hint = "More than one compares campaigns, each in its own markets of a like total size."
    return st.selectbox(
        "Cells", range(1, MOST_CELLS + 1), help=hint, **state.choice("plan cells", 1)
    )


def _sizes(panel: Panel, n_cells: int) -> Values:
    n_markets = len(panel.markets)
    usual = (1, 2, 3) if n_markets < 30 else (2, 4, 6) if n_markets < 200 else (5, 10, 20)
    label = "Numbers of test markets to try" if n_cells == 1 else "Markets in each cell, to try"
    hint = "More markets usually see a smaller lift, and take more spend."
    sizes = _counts(label, "plan sizes", usual, min(n_markets, _LARGEST_SIZE), hint)
    return {"sizes": sizes, "n_cells": n_cells}


def _split(panel: Panel, n_cells: int) -> Values:
    described = [group.markets for group in state.current().draft.groups] + [()] * n_cells
    cells = {
        name: _markets(
            "Your test markets" if n_cells == 1 else f"Markets of cell {name}",
            f"plan cell {name}",
            panel,
            markets,
            placeholder="Type to search",
        )
        for name, markets in zip(ascii_uppercase[:n_cells], described, strict=False)
    }
    return {"test": cells_of(cells)}


def _money() -> Values:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        change = st.selectbox(
            "Spend will be",
            _CHANGES,
            width=125,
            format_func=_CHANGES.__getitem__,
            **state.choice("plan change", "add"),
        )
        kinds = state.choice("plan price kind", _RETURN)
        kind = st.selectbox("To get the spend needed, give", (_RETURN, _COST), width=215, **kinds)
        hint = {
            _RETURN: "The extra outcome that you expect for each 1 spent, such as 3.",
            _COST: "What you expect to pay for one more of the outcome, such as 25 for an order.",
        }[kind]
        price = _number(kind, f"plan {kind}", 0.5, hint)
        hint = "The most that you can add or cut, over all test markets and the whole test."
        budget = _number("Total budget", "plan budget", 1000.0, hint)
        st.text_input(
            "Currency", max_chars=8, placeholder="$, €", width=100, **state.setting("currency")
        )
    field = "return_on_spend" if kind == _RETURN else "cost_per_incremental"
    return {"spend_change": change, field: price, "budget": budget}


def _test_limits(panel: Panel) -> Values:
    first, second = st.columns(2)
    with first:
        must_test = _markets("Must be tested", "plan must test", panel)
    with second:
        never_test = _markets("May not be tested", "plan never test", panel)
    least, most = st.slider(
        "The test markets' share of the outcome",
        0,
        100,
        format="%d%%",
        **state.choice("plan shares", (0, 100)),
    )
    shares = {"min_share": least / 100, "max_share": most / 100}
    return {"must_test": must_test, "never_test": never_test, **shares}


def _control_limits(panel: Panel, is_search: bool) -> Values:
    first, second = st.columns(2)
    with first:
        hint = "Neighbours that will see the campaign too, or markets with one of their own."
        barred = _markets("May not be controls", "plan never control", panel, help=hint)
    cap = second.number_input(
        "Most controls",
        min_value=1,
        value=None,
        placeholder="No limit",
        help="The nearest are kept. You are then free to change the other markets.",
        **state.choice("plan max controls", None),
    )
    values = {"never_control": barred, "max_controls": cap}
    if not is_search:
        anyone = "All other markets"
        values["controls"] = _markets("Your controls", "plan controls", panel, placeholder=anyone)
    return values


def _history(panel: Panel) -> Values:
    draft, (first, second) = state.current().draft, st.columns(2)
    options = [period_value(period) for period in panel.periods]
    with first:
        hint = "Use it if the business changed, so that older data would mislead."
        since = _period("Ignore the history before", "plan since", draft.history_start, panel, hint)
        left_out = st.multiselect(
            f"{period_unit(panel.periods).capitalize()}s to leave out",
            options,
            placeholder="None",
            filter_mode="contains",
            help="An outage or an earlier campaign. Type 2025-03 to select a whole month.",
            **state.choice("plan left out", draft.exclude_periods, options),
        )
    with second:
        hint = "The start of an earlier test. A plan must learn from a time when nothing was done."
        start = _period("Ignore the history from", START, draft.start, panel, hint)
        alpha = confidence_box(**state.choice("plan alpha", draft.alpha, levels()))
    return {"history_start": since, "exclude_periods": left_out, "start": start, "alpha": alpha}


def _counts(label: str, name: str, default: tuple[int, ...], most: int, hint: str) -> list[int]:
    options = sorted({*range(1, most + 1), *state.current().choices.get(name, ())})
    return st.multiselect(
        label,
        options,
        max_selections=MOST_CHOICES,
        placeholder="Type a number",
        filter_mode="prefix",
        select_all=False,
        help=hint,
        **state.choice(name, default, options),
    )


def _markets(
    label: str, name: str, panel: Panel, default: tuple[str, ...] = (), **texts: Any
) -> list[str]:
    binding = state.choice(name, default, panel.markets)
    texts = {"placeholder": "None", **texts}
    return st.multiselect(label, panel.markets, select_all=False, **texts, **binding)


def _number(label: str, name: str, step: float, hint: str) -> float | None:
    """Zero counts as empty."""
    number = st.number_input(
        label,
        min_value=0.0,
        value=None,
        step=step,
        format="%.15g",
        placeholder="Optional",
        help=hint,
        width=190,
        **state.choice(name, None),
    )
    return number or None


def _period(
    label: str, name: str, default: Period | None, panel: Panel, hint: str
) -> Period | None:
    value = state.current().choices.get(name, default)
    widgets.period_input(label, panel.periods, name, value, partial(state.choose, name), hint=hint)
    return value

"""The form of the page Plan a test. Until they are changed, its choices follow the Test page's."""

from functools import partial
from string import ascii_uppercase
from typing import Any

import streamlit as st

from engine import Panel
from engine.facade.analysis import Analysis
from engine.facade.data import in_order, period_unit, period_value, places_of, plausible_outcomes
from engine.facade.planning import (
    MOST_CELLS,
    MOST_CHOICES,
    Kind,
    PlanSettings,
    cells_of,
    is_ahead,
    longest_test,
)
from engine.facade.words import KINDS, listing
from ui import widgets
from ui.forms.method_form import confidence_box, levels
from ui.session import state
from ui.session.draft import Period

Values = dict[str, Any]
"""Fields of PlanSettings."""

_SHARE, _BUDGET, _NUMBER, _GIVEN = _MODES = (
    "A share of sales",
    "A budget",
    "A number of markets",
    "My own markets",
)
_RETURN, _COST = "Return on spend", "Cost per incremental"
_PRICES = {_RETURN: "return_on_spend", _COST: "cost_per_incremental"}
_POSITIVE = {
    "budget": "The budget",
    "return_on_spend": "The return on spend",
    "cost_per_incremental": "The cost per incremental",
    "max_controls": "The most controls",
}
_USUAL_DURATIONS = {"day": (14, 21, 28), "week": (4, 6, 8)}
_USUAL_SHARE, _LARGEST_SIZE = 20, 500


def settings(panel: Panel) -> Values:
    with st.container(border=True):
        binding = state.choice("plan mode", _SHARE, _MODES)
        mode = st.segmented_control("Start from", _MODES, required=True, **binding)
        first, second, third, fourth = st.columns([5, 5, 4, 3])
        with second:
            values: Values = {"durations": _durations(panel)}
        with third:
            values["outcome"] = _outcome(panel)
        with fourth:
            values["spend_change"] = _kind()
        money = st.container(horizontal=True, vertical_alignment="bottom")
        with st.expander("More options: one-sided, cells, limits on the markets, history"):
            values |= _options(panel, mode, is_cut=values["spend_change"] == "go-dark")
        with first:
            values |= _starting_point(panel, mode, values.pop("n_cells"))
        with money:
            values |= _money(has_budget=mode == _BUDGET)
            return values | {"representative": _is_representative(mode)}


def choices_for(analysis: Analysis, duration: int, n_markets: int | None) -> Values:
    """The visitor's choices, with this form set to a test like the one that was analysed."""
    spec, others = analysis.spec, state.current().choices.items()
    is_cut = analysis.kind == "go-dark" or spec.alternative == "less"
    price = (analysis.returns and analysis.returns.iroas) or 0
    return {name: value for name, value in others if not name.startswith("plan ")} | {
        "plan mode": _NUMBER if n_markets else _GIVEN,
        "plan sizes": (n_markets or analysis.study.n_tested,),
        "plan cell A": tuple(in_order(analysis.study.test_markets)),
        "plan durations": (duration,),
        "plan kind": "go-dark" if is_cut else "heavy-up",
        "plan one-sided": spec.alternative != "two-sided",
        "plan never control": spec.exclude,
        "plan buffer": spec.buffer_km,
        f"plan {_RETURN}": float(f"{price:.2g}") if price > 0 else None,
    }


def hold_history(asked: PlanSettings) -> None:
    """Stop following the Test page, whose dates are about to become those of the new test."""
    held = {"plan start": asked.start, "plan left out": asked.exclude_periods}
    state.update(choices={**state.current().choices, **held})


def budget_button(amount: float) -> None:
    st.button("Plan with that budget", on_click=state.choose, args=("plan budget", amount))


def refusal(values: Values) -> str:
    """Why a number that was typed cannot be used, in the form's own words."""
    for name, label in _POSITIVE.items():
        if (number := values.get(name)) is not None and number <= 0:
            return f"{label} must be above zero. Correct it, or leave it empty."
    if (values["buffer_km"] or 0) < 0:
        return "The buffer cannot be negative. Correct it, or leave it empty."
    if (values["max_controls"] or 0) % 1:
        return "The most controls must be a whole number. Correct it, or leave it empty."
    return ""


def lacking(values: Values) -> str:
    """What must still be given, in words."""
    is_priced = any(values.get(name) is not None for name in _PRICES.values())
    wants_budget = state.current().choices.get("plan mode") == _BUDGET
    is_empty = {
        "a duration": not values["durations"],
        "a number of test markets": "sizes" in values and not values["sizes"],
        "your test markets": not all(cell["markets"] for cell in values.get("test", ())),
        "your budget": wants_budget and values["budget"] is None,
        "the return that you expect": (wants_budget or values["budget"]) and not is_priced,
    }
    return listing(what for what, holds in is_empty.items() if holds)


def _starting_point(panel: Panel, mode: str, n_cells: int) -> Values:
    if mode == _GIVEN:
        return _split(panel, n_cells)
    if mode == _NUMBER:
        return _sizes(panel, n_cells)
    if mode == _BUDGET:
        return {"budget": _budget("Required", "stretch"), "n_cells": n_cells}
    hint = "Of the outcome in all markets. LiftLens finds how many markets to test, and which."
    binding = state.choice("plan share", _USUAL_SHARE)
    share = st.slider("Share to test, at most", 1, 60, format="%d%%", help=hint, **binding)
    return {"max_share": share / 100, "n_cells": n_cells}


def _is_representative(mode: str) -> bool:
    return st.checkbox(
        "Show balance" if mode == _GIVEN else "Representative",
        help="Test markets of every size and shape, so that the result carries over to all.",
        **state.choice("plan representative", False),
    )


def _kind() -> Kind:
    hint = "\n\n".join(f"**{words.name}:** {words.meaning}" for words in KINDS.values())
    binding = state.choice("plan kind", "heavy-up", KINDS)
    return st.selectbox(
        "Kind of test", KINDS, format_func=lambda kind: KINDS[kind].name, help=hint, **binding
    )


def _options(panel: Panel, mode: str, *, is_cut: bool) -> Values:
    is_search = mode != _GIVEN
    values: Values = {}
    first, second = st.columns(2)
    with first:
        is_one_sided = st.checkbox(
            f"Look only for a {'fall' if is_cut else 'rise'} (one-sided)",
            help="Finds a smaller lift, but can never show a change the other way.",
            **state.choice("plan one-sided", False),
        )
        if is_search and places_of(panel).are_enough:
            values["spread"] = st.checkbox(
                "Spread the test markets over the map",
                help="Markets in one region share its weather and its news.",
                **state.choice("plan spread", False),
            )
    with second:
        values["n_cells"] = _n_cells()
    values["alternative"] = ("less" if is_cut else "greater") if is_one_sided else "two-sided"
    values |= _test_limits(panel, mode) if is_search else {}
    return values | _control_limits(panel, is_search) | _history(panel)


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
    hint = "Each gets its own markets, of a similar total size."
    return st.selectbox(
        "Campaigns to compare (cells)",
        range(1, MOST_CELLS + 1),
        help=hint,
        **state.choice("plan cells", 1),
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


def _money(*, has_budget: bool) -> Values:
    kinds = state.choice("plan price kind", _RETURN)
    kind = st.selectbox("To get the spend needed, give", _PRICES, width=215, **kinds)
    hint = {
        _RETURN: "The extra outcome that you expect for each 1 spent, such as 3.",
        _COST: "What you expect to pay for one more of the outcome, such as 25 for an order.",
    }[kind]
    placeholder = "Required" if has_budget else "Optional"
    values = {_PRICES[kind]: _number(kind, f"plan {kind}", 0.5, hint, placeholder)}
    if not has_budget:
        values["budget"] = _budget("Optional", 170)
    st.text_input(
        "Currency", max_chars=8, placeholder="$, €", width=100, **state.setting("currency")
    )
    return values


def _budget(placeholder: str, width: Any) -> float | None:
    hint = "The most that you can add or cut, over all test markets and the whole test."
    return _number("Total budget", "plan budget", 1000.0, hint, placeholder, width)


def _test_limits(panel: Panel, mode: str) -> Values:
    first, second = st.columns(2)
    with first:
        values: Values = {"must_test": _markets("Must be tested", "plan must test", panel)}
    with second:
        values["never_test"] = _markets("May not be tested", "plan never test", panel)
    if mode == _SHARE:
        return values
    binding = state.choice("plan shares", (0, 100))
    least, most = st.slider(
        "The test markets' share of the outcome", 0, 100, format="%d%%", **binding
    )
    return values | {"min_share": least / 100, "max_share": most / 100}


def _control_limits(panel: Panel, is_search: bool) -> Values:
    first, second, third = st.columns([2, 1, 1])
    with first:
        hint = "Markets that will see the campaign too, or that have one of their own."
        barred = _markets("May not be controls", "plan never control", panel, help=hint)
    with second:
        hint = "Markets this near a test market are no controls, since its ads may reach them."
        buffer = _number("Buffer, in km", "plan buffer", 50.0, hint, "None", "stretch")
    with third:
        hint = "The most similar are kept. You are then free to change the other markets."
        cap = _number("Most controls", "plan max controls", 1.0, hint, "No limit", "stretch")
    values = {"never_control": barred, "max_controls": cap, "buffer_km": buffer}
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
        earlier = None if is_ahead(panel.periods, draft.start) else draft.start
        hint = "The start of an earlier test. A plan must learn from a time when nothing was done."
        start = _period("Ignore the history from", "plan start", earlier, panel, hint)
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


def _number(
    label: str, name: str, step: float, hint: str, placeholder: str, width: Any = 170
) -> float | None:
    """Takes any number. One that the browser refused would leave the old one in force, unseen."""
    return st.number_input(
        label,
        value=None,
        step=step,
        format="%.15g",
        placeholder=placeholder,
        help=hint,
        width=width,
        **state.choice(name, None),
    )


def _period(
    label: str, name: str, default: Period | None, panel: Panel, hint: str
) -> Period | None:
    value = state.current().choices.get(name, default)
    widgets.period_input(label, panel.periods, name, value, partial(state.choose, name), hint=hint)
    return value

"""The form of the page Plan a test. Until they are changed, its choices follow the Test page's."""

from functools import partial
from string import ascii_uppercase

import pandas as pd
import streamlit as st

from engine import Panel
from engine.facade.analysis import Analysis, with_future
from engine.facade.data import (
    AmountKind,
    in_order,
    parse_formula,
    period_unit,
    period_value,
    plausible_outcomes,
)
from engine.facade.planning import (
    MOST_CELLS,
    MOST_CHOICES,
    Kind,
    PlanSettings,
    cells_of,
    longest_test,
    usual_durations,
)
from engine.facade.spend import guess_channels, named_channel
from engine.facade.words import KINDS, is_money, listing
from ui import widgets
from ui.forms.amount_box import amount_box
from ui.forms.plan_options import Values, chosen_markets, options
from ui.saved.saving import START
from ui.session import state

_CHANNEL, _LIFT, _SHARE, _BUDGET, _NUMBER, _GIVEN = _MODES = (
    "A channel",
    "A lift I expect",
    "A share of sales",
    "A budget",
    "A number of markets",
    "My own markets",
)
_LEVELS = {
    0.0: "Switch it off",
    0.25: "Cut it to a quarter",
    0.5: "Halve it",
    1.5: "Add half",
    2.0: "Double it",
    3.0: "Triple it",
    5.0: "Five times",
}
_RETURN, _COST = "Return on spend", "Cost per incremental"
_PRICES = {_RETURN: "return_on_spend", _COST: "cost_per_incremental"}
_POSITIVE = {
    "budget": "The budget",
    "return_on_spend": "The return on spend",
    "cost_per_incremental": "The cost per incremental",
    "unit_value": "The margin",
    "expected_lift": "The lift",
    "max_controls": "The most controls",
}
_USUAL_SHARE, _LARGEST_SIZE = 20, 500


def settings(panel: Panel) -> Values:
    channels = guess_channels(panel)
    modes = _MODES if panel.metrics[1:] else _MODES[1:]
    with st.container(border=True):
        binding = state.choice("plan mode", _CHANNEL if channels else _SHARE, modes)
        mode = st.segmented_control("Start from", modes, required=True, **binding)
        first, second, third = st.columns([5, 5, 4])
        with third:
            values: Values = {"outcome": _outcome(panel)}
        left, middle, right = st.columns([5, 5, 4])
        with left if mode == _GIVEN else first:
            values |= _channel(panel, mode, values["outcome"])
        with second:
            values |= _change(has_channel="spend" in values)
        with middle:
            values["durations"] = _durations(panel)
        with right:
            values["planned_start"] = _first_period(panel)
        money = st.container(horizontal=True)
        levels = values.get("levels", [0 if values.get("spend_change") == "go-dark" else 2])
        with st.expander("More options: one-sided, cells, limits on the markets, history"):
            values |= options(
                panel,
                is_search=mode != _GIVEN,
                has_share=mode in (_CHANNEL, _LIFT, _SHARE),
                has_cells="spend" not in values,
                sign=sum({1 if level > 1 else -1 for level in levels}),
            )
            values["representative"] = _is_representative(mode)
        n_cells = max(values.pop("n_cells"), len(levels))
        with left if mode == _CHANNEL else first:
            values |= _starting_point(panel, mode, n_cells, values.get("levels"))
        if mode == _LIFT:
            with left:
                values["max_share"] = _share("plan largest share", 50)
        with money:
            return values | _money(values, panel.metrics, has_budget=mode == _BUDGET)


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


def choices_to_test(panel: Panel, channel: str, *, is_cut: bool) -> Values:
    """This form, set to switch a channel off or to double it. The data may lack its spend."""
    column = named_channel(channel, panel.metrics)
    return {
        "plan mode": _CHANNEL if column else _SHARE,
        f"plan channel of {_CHANNEL}": column,
        "plan levels": (0.0 if is_cut else 2.0,),
        "plan kind": "go-dark" if is_cut else "heavy-up",
    }


def hold_history(asked: PlanSettings) -> None:
    """Stop following the Test page, whose dates are about to become those of the new test."""
    held = {"plan start": asked.start, "plan left out": asked.exclude_periods}
    state.update(choices={**state.current().choices, **held})


def lift_button(lift: float) -> None:
    st.button("Plan for the lift in reach", on_click=state.choose, args=("plan lift", lift))


def outcome_button(metric: str) -> None:
    st.button("Plan on the steadiest metric", on_click=state.choose, args=("plan outcome", metric))


def later_start_button(panel: Panel) -> None:
    """To the first period that is still to come: a Monday, for daily data."""
    calendar = with_future(panel.periods)[len(panel.periods) :]
    if isinstance(calendar, pd.DatetimeIndex):
        calendar = calendar[calendar > pd.Timestamp.today()]
        is_daily = period_unit(panel.periods) == "day"
        calendar = calendar[calendar.day_of_week == 0] if is_daily else calendar
    if len(calendar):
        first = period_value(calendar[0])
        st.button(f"Start on {first}", on_click=state.choose, args=(START, first))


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
        "the channel's column of spend": values.get("spend", "") is None,
        "what to do with the channel": values.get("levels") == [],
        "the lift that you expect": values.get("expected_lift", 0) is None,
        "a duration": not values["durations"],
        "a number of test markets": "sizes" in values and not values["sizes"],
        "your test markets": not all(cell["markets"] for cell in values.get("test", ())),
        "your budget": wants_budget and values["budget"] is None,
        "the return that you expect": (wants_budget or values["budget"])
        and not (is_priced or "spend" in values),
    }
    return listing(what for what, holds in is_empty.items() if holds)


def _starting_point(panel: Panel, mode: str, n_cells: int, levels: list[float] | None) -> Values:
    if mode == _GIVEN:
        return _split(panel, n_cells, levels)
    if mode == _NUMBER:
        return _sizes(panel, n_cells)
    if mode == _BUDGET:
        return {"budget": _budget("Required", None), "n_cells": n_cells}
    if mode == _LIFT:
        hint = "How far the outcome should move in the test markets, up or down."
        lift = _amount("Lift that you expect", "plan lift", "percent", hint, "Such as 2%", None)
        return {"expected_lift": lift, "n_cells": n_cells}
    return {"max_share": _share("plan share", _USUAL_SHARE), "n_cells": n_cells}


def _share(name: str, usual: int) -> float:
    hint = "Of the outcome in all markets. LiftLens finds how many markets to test, and which."
    binding = state.choice(name, usual)
    return st.slider("Share to test, at most", 1, 60, format="%d%%", help=hint, **binding) / 100


def _channel(panel: Panel, mode: str, outcome: str) -> Values:
    """The user's own markets may have a channel too."""
    likely = guess_channels(panel)
    if mode != _CHANNEL and not (mode == _GIVEN and likely):
        return {}
    metrics = [each for each in dict.fromkeys([*likely, *panel.metrics]) if each != outcome]
    usual = next((each for each in likely if each != outcome), None) if mode == _CHANNEL else None
    column = st.selectbox(
        "The channel's spend",
        metrics,
        None if usual is None else 0,
        placeholder="Choose its column" if mode == _CHANNEL else "Optional",
        help="The plan starts from what this column says is really spent in each market.",
        **state.choice(f"plan channel of {mode}", usual, metrics),
    )
    return {"spend": column} if column or mode == _CHANNEL else {}


def _change(*, has_channel: bool) -> Values:
    if not has_channel:
        return {"spend_change": _kind()}
    levels = st.multiselect(
        "What to do with it",
        _LEVELS,
        format_func=_LEVELS.__getitem__,
        max_selections=MOST_CELLS,
        select_all=False,
        help="Choose several to test each in markets of its own, and see where the return fades.",
        **state.choice("plan levels", (0.0,), _LEVELS),
    )
    return {"levels": sorted(levels)}


def _first_period(panel: Panel) -> object:
    calendar = with_future(panel.periods)
    first = state.current().choices.get(START) or period_value(calendar[len(panel.periods)])
    hint = "With a year of history, the plan allows for that season's sales, spend and noise."
    label, save = f"The test's first {period_unit(panel.periods)}", partial(state.choose, START)
    widgets.period_input(label, calendar, "plan first period", first, save, hint=hint)
    return first


def _durations(panel: Panel) -> list[int]:
    label, usual = (
        f"Durations to try, in {period_unit(panel.periods)}s",
        usual_durations(panel.periods),
    )
    hint = "Each is tried. A longer test costs more, and does not always see more."
    longest = max(1, longest_test(len(panel.periods)))
    return _counts(label, "plan durations", tuple(usual), longest, hint)


def _money(asked: Values, metrics: tuple[str, ...], *, has_budget: bool) -> Values:
    has_channel, draft = "spend" in asked, state.current().draft
    label = "If you expect a result, give" if has_channel else "To get the spend needed, give"
    kind = st.selectbox(label, _PRICES, width=215, **state.choice("plan price kind", _RETURN))
    hint = {
        _RETURN: "The extra outcome that you expect for each 1 spent, such as 3.",
        _COST: "What you expect to pay for one more of the outcome, such as 25 for an order.",
    }[kind]
    placeholder = "Required" if has_budget else "Optional"
    values = {_PRICES[kind]: _amount(kind, f"plan {kind}", "price", hint, placeholder)}
    if has_channel:
        values["unit_value"] = _amount(
            "Margin, or unit value",
            f"plan value of {asked['outcome']}",
            "margin" if is_money(parse_formula(asked["outcome"], metrics)) else "price",
            "The margin on revenue, such as 40%, or what one order is worth. It sets break-even.",
            "Such as 40%",
            default=draft.unit_value if draft.outcome == asked["outcome"] else None,
        )
    if not has_budget:
        values["budget"] = _budget("Optional", 170)
    st.text_input(
        "Currency", max_chars=8, placeholder="$, €", width=100, **state.setting("currency")
    )
    return values


def _budget(placeholder: str, width: int | None) -> float | None:
    hint = "The most that you can add or cut, over all test markets and the whole test."
    return _amount("Total budget", "plan budget", "total", hint, placeholder, width)


def _amount(
    label: str,
    name: str,
    kind: AmountKind,
    hint: str,
    placeholder: str,
    width: int | None = 170,
    default: float | None = None,
) -> float | None:
    value, save = state.current().choices.get(name, default), partial(state.choose, name)
    amount_box(label, name, value, save, kind=kind, hint=hint, placeholder=placeholder, width=width)
    return value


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


def _outcome(panel: Panel) -> str:
    described = state.current().draft.outcome
    options = dict.fromkeys([*plausible_outcomes(panel), described])
    hint = "What the campaign is meant to change. A formula from the Test page is offered too."
    binding = state.choice("plan outcome", described, options)
    return st.selectbox("Outcome", options, help=hint, **binding)


def _sizes(panel: Panel, n_cells: int) -> Values:
    n_markets = len(panel.markets)
    usual = (1, 2, 3) if n_markets < 30 else (2, 4, 6) if n_markets < 200 else (5, 10, 20)
    label = "Numbers of test markets to try" if n_cells == 1 else "Markets in each cell, to try"
    hint = "More markets usually see a smaller lift, and take more spend."
    sizes = _counts(label, "plan sizes", usual, min(n_markets, _LARGEST_SIZE), hint)
    return {"sizes": sizes, "n_cells": n_cells}


def _split(panel: Panel, n_cells: int, levels: list[float] | None) -> Values:
    described = [group.markets for group in state.current().draft.groups] + [()] * n_cells
    actions = [f": {_LEVELS[level].lower()}" for level in levels or ()] or [""] * n_cells
    cells = {
        name: chosen_markets(
            "Your test markets" if n_cells == 1 else f"Markets of cell {name}{action}",
            f"plan cell {name}",
            panel,
            markets,
            placeholder="Type to search",
        )
        for name, markets, action in zip(ascii_uppercase, described, actions, strict=False)
    }
    return {"test": cells_of(cells)}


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

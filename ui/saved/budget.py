"""The top of the Tests page: what is known of each channel, and where the money should go."""

import datetime
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

import streamlit as st

from engine import InputError
from engine.facade.budget import Budget, Channel, budgets_of, words, write_budget_page
from engine.facade.words import ListedTest, unit_label
from ui import navigation, text
from ui.forms import plan_form
from ui.forms.amount_box import amount_box
from ui.session import links, state


def show(tests: Sequence[ListedTest]) -> bool:
    """Whether there was anything to show."""
    budgets = {unit_label(each.units): each for each in budgets_of(tests)}
    today = datetime.date.today()
    if not budgets:
        if any(test.status == "finished" for test in tests):
            text.caption(words.HOW_TO_BEGIN)
        return False
    label = next(iter(budgets))
    if len(budgets) > 1:
        binding = state.choice("budget outcome", label, budgets)
        label = st.selectbox("Tests of", budgets, width=320, **binding)
    choices, aside, worth = state.current().choices, f"left out of {label}", f"worth of {label}"
    typed = choices.get(worth)
    is_refused = typed is not None and typed <= 0
    budget = replace(
        budgets[label], left_out=choices.get(aside, ()), typed_value=None if is_refused else typed
    )
    text.verdict("info", words.TITLE, words.budget_sentence(budget))
    if budget.channels:
        text.table(words.channels_table(budget, today))
        text.caption(words.channels_reading(budget))
    if budget.unit_value:
        for number, channel in enumerate(budget.channels):
            _advise(channel, number, today)
    _settings(budget, aside, worth)
    if is_refused:
        text.note("The margin or worth must be above zero, so it was not used.", tone="error")
    remarks = list(words.remarks(budget))
    with st.expander(words.basis_label(budget)):
        if budget.channels:
            text.table(words.tests_table(budget))
        if remarks:
            text.bullets(remarks)
    st.download_button(
        "Download one page for a budget meeting",
        partial(write_budget_page, budget, today),
        "liftlens-budget.pdf",
        "application/pdf",
        icon=":material/download:",
        on_click="ignore",
        disabled=not budget.channels,
    )
    return True


def _advise(channel: Channel, number: int, today: datetime.date) -> None:
    kind, badge, advice = words.advice_for(channel, today)
    with st.container(border=True, horizontal=True, vertical_alignment="center", gap="medium"):
        text.card(kind, badge, channel.name, [], advice=advice)
        if stretch := channel.to_test:
            label = "Plan a test of added spend" if stretch == "added" else "Plan a test of a cut"
            st.button(label, key=f"plan channel {number}", on_click=_plan, args=(channel,))


def _settings(budget: Budget, aside: str, worth: str) -> None:
    titles, is_money = words.marked_titles(budget), budget.units.is_money
    left, right = st.columns([3, 1])
    left.multiselect(
        "Leave out",
        titles,
        format_func=titles.__getitem__,
        placeholder="Tests that you do not trust",
        select_all=False,
        **state.choice(aside, (), titles),
    )
    with right:
        amount_box(
            "Margin" if is_money else "Worth of one unit",
            worth,
            state.current().choices.get(worth),
            partial(state.choose, worth),
            kind="margin" if is_money else "price",
            hint="It sets break-even for every channel here, and changes no test.",
            placeholder="As in the latest test" if budget.tested_values else "",
        )


def _plan(channel: Channel) -> None:
    """Open Plan on the data of the channel's latest test. As a callback, it may change the link."""
    latest = max(channel.measurements, key=lambda each: str(each.ended or ""))
    st.session_state[state.LINK] = latest.test.link
    navigation.go_to_next(navigation.PLAN)
    # The shell says why a link cannot be opened.
    with suppress(InputError):
        links.refresh()
        if panel := state.current().panel:
            is_cut = channel.to_test == "usual"
            state.update(choices=plan_form.choices_to_test(panel, channel.name, is_cut=is_cut))

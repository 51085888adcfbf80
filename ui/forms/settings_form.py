"""A control for each declared setting, in the part of the Test page that it names."""

from typing import Any

import streamlit as st

from engine import Panel
from engine.facade.analysis import Setting, Spec, declared, with_future
from engine.facade.data import parse_amount, period_unit, period_values, write_amount
from engine.facade.money import guess_claims
from ui import widgets
from ui.forms.markets_box import markets_box
from ui.saved import refusals
from ui.session import state


def controls(panel: Panel, place: str, **look: Any) -> None:
    for name, setting in declared(Spec).items():
        if setting.place == place:
            _control(panel, name, setting, look)


def _control(panel: Panel, name: str, setting: Setting, look: dict[str, Any]) -> None:
    label, draft = setting.asked(period_unit(panel.periods)), state.current().draft
    is_ahead = setting.looks_ahead and draft.planned_end is not None
    periods = with_future(panel.periods) if is_ahead else panel.periods
    if setting.kind == "period":
        value, hint = getattr(draft, name), setting.help
        widgets.period_input(
            label, periods, name, value, lambda period: state.edit(**{name: period}), hint=hint
        )
        return
    if setting.kind == "total or metric":
        _total_or_metric(
            panel, name, label, {"help": setting.help, "placeholder": setting.empty, **look}
        )
        return
    shared = {"help": setting.help, **look, **state.setting(name)}
    if setting.kind == "switch":
        st.checkbox(label, **shared)
        return
    shared["placeholder"] = setting.empty
    match setting.kind:
        case "markets":
            markets_box(label, panel, **shared)
        case "periods":
            shared["help"] += " Type 2025-03 to select a whole month."
            options = dict.fromkeys([*period_values(periods), *getattr(draft, name)])
            st.multiselect(label, options, filter_mode="contains", wrap=True, **shared)
        case "count":
            st.number_input(label, step=1, **shared)
        case "number":
            st.number_input(label, value=None, step=50.0, format="%g", **shared)
        case "choice":
            first = None if Spec.model_fields[name].default is None else 0
            st.selectbox(label, setting.choices, first, setting.choices.__getitem__, **shared)
        case "text":
            st.text_input(label, **shared)


def _total_or_metric(panel: Panel, name: str, label: str, look: dict[str, Any]) -> None:
    """A total that is typed comes back as it was understood."""

    def save(chosen: str | None) -> None:
        with refusals.told(name):
            is_metric = chosen is None or chosen in panel.metrics
            state.edit(**{name: chosen if is_metric else parse_amount(chosen or "", "total").value})

    value = getattr(state.current().draft, name)
    shown = write_amount(value) if isinstance(value, float) else value
    options = dict.fromkeys(filter(None, [shown, *guess_claims(panel), *panel.metrics]))
    binding = state.bound(f"setting {name}", shown, save)
    with st.container(gap="xsmall", width=look.get("width", "stretch")):
        st.selectbox(label, options, None, accept_new_options=True, **look, **binding)
        refusals.show(name)

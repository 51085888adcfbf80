"""The choice of method. Its options are laid out from their own description, whatever they are."""

from collections.abc import Callable
from functools import partial
from typing import Any

import streamlit as st

from engine import Panel
from engine.facade.analysis import METHODS, RECOMMENDED, covariate_warning, offered, permanent_name
from engine.facade.words import confidence
from ui import text
from ui.forms import settings_form
from ui.session import state

_LEVELS = (0.2, 0.1, 0.05, 0.01)
_WIDTH = 250


def method() -> None:
    chosen = state.current().draft.method
    st.selectbox(
        "Method",
        offered(chosen),
        format_func=_method_label,
        **state.bound("method", chosen, lambda name: state.edit(method=name, options={})),
    )
    text.caption(METHODS[chosen].description)


def levels() -> list[float]:
    """The usual values of α, and the test's own."""
    return list(dict.fromkeys([*_LEVELS, state.current().draft.alpha]))


def confidence_box(**widget: Any) -> float:
    return st.selectbox(
        "Confidence",
        levels(),
        format_func=lambda alpha: f"{confidence(alpha)} (α = {alpha:g})",
        **widget,
    )


def advanced(panel: Panel) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom", gap="medium"):
        confidence_box(
            help="At 90%, one test in ten in which nothing happened still shows an effect.",
            width=_WIDTH,
            **state.setting("alpha"),
        )
        settings_form.controls(panel, "advanced", width=_WIDTH)
        _options(panel, lambda name: name != "covariates")


def covariates(panel: Panel) -> None:
    """Where the method takes them."""
    _options(panel, lambda name: name == "covariates")
    if chosen := state.current().draft.options.get("covariates"):
        sentence, is_likely = covariate_warning(panel, chosen)
        text.note(sentence, tone="warning" if is_likely else "info")


def _options(panel: Panel, is_shown: Callable[[str], bool]) -> None:
    draft = state.current().draft
    for name, schema in METHODS[draft.method].Options.model_json_schema()["properties"].items():
        if is_shown(name):
            value = draft.options.get(name, schema.get("default"))
            binding = state.bound(f"{draft.method} {name}", value, partial(_set, name))
            _option(schema, panel, {"help": schema.get("description"), "width": _WIDTH, **binding})


def _option(schema: dict[str, Any], panel: Panel, shared: dict[str, Any]) -> None:
    """The widget that suits an option's JSON schema. A list is a list of metrics."""
    label, kind = schema["title"], schema.get("anyOf", [schema])[0]
    if "enum" in kind:
        st.selectbox(label, kind["enum"], **shared)
    elif kind["type"] == "boolean":
        st.toggle(label, **shared)
    elif kind["type"] == "array":
        st.multiselect(label, panel.metrics, accept_new_options=True, placeholder="None", **shared)
    else:
        step, digits = (1, "%d") if kind["type"] == "integer" else (0.01, "%g")
        # No bounds, since a number that the browser refused would leave the earlier one in force.
        st.number_input(label, None, None, None, step, digits, placeholder="Automatic", **shared)


def _set(name: str, value: object) -> None:
    """A cleared option returns to its default."""
    stored = list(value) if isinstance(value, tuple) else value
    options = {**state.current().draft.options, name: stored}
    state.edit(options={name: each for name, each in options.items() if each is not None})


def _method_label(name: str) -> str:
    return METHODS[name].title + (" (recommended)" if name == permanent_name(RECOMMENDED) else "")

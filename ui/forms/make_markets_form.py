"""Making markets of postal codes or stores, on the Data page."""

from dataclasses import replace

import streamlit as st

from engine import InputError, Panel
from engine.facade.data import MOST_MARKETS, made_groups_file, made_units, plausible_outcomes
from ui import text
from ui.session import state

_MANY_UNITS, _USUAL_MARKETS, _UNITS_A_MARKET = 600, 100, 4
_REFUSAL = "markets refused"


def is_called_for(panel: Panel) -> bool:
    """Whether the units are too many to be the markets that ads are bought in."""
    return len(panel.markets) > _MANY_UNITS


def show(units: Panel) -> None:
    text.heading(
        "Make markets from postal codes or stores",
        "Ads cannot be kept inside one ZIP code, and its sales are too noisy to test. LiftLens "
        "joins neighbours into compact markets, and keeps cities whole where it can.",
    )
    usual = max(2, min(_USUAL_MARKETS, len(units.markets) // _UNITS_A_MARKET))
    if (made := made_units(state.current().groups)) is not None:
        usual = max(2, made["market"].nunique())
    metrics = plausible_outcomes(units)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        hint = "More markets give more controls. Fewer are larger, so less spills over their edges."
        count = state.choice("markets to make", usual)
        n_markets = st.number_input("Markets", 2, MOST_MARKETS, help=hint, width=150, **count)
        sized = state.choice("markets sized by", metrics[0], metrics)
        outcome = st.selectbox("Sized by", metrics, width=200, **sized)
        st.button("Make markets", on_click=_make, args=(units, outcome, n_markets))
    if refusal := st.session_state.pop(_REFUSAL, None):
        text.note(refusal, tone="error")


def download(groups: bytes | None) -> None:
    if groups and made_units(groups) is not None:
        label, icon = "Each unit's market (CSV)", ":material/download:"
        st.download_button(label, groups, "liftlens-markets.csv", on_click="ignore", icon=icon)


def _make(units: Panel, outcome: str, n_markets: int) -> None:
    workspace = state.current()
    placed = replace(units, places={**units.places, **workspace.places})
    try:
        groups = made_groups_file(placed, outcome, n_markets)
    except InputError as error:
        st.session_state[_REFUSAL] = str(error)
    else:
        state.prepare(workspace.preparation.replace(grouped=True), groups=groups)

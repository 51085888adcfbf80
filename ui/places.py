"""Where the markets were placed, and correcting it."""

from dataclasses import replace
from functools import partial

import streamlit as st

from engine import InputError, Panel
from engine.facade.charts import maps, places_map
from engine.facade.data import (
    UNPLACED,
    Place,
    Places,
    made_units,
    places_in,
    places_of,
    search_places,
    typed_place,
)
from engine.facade.words import counted, listing
from ui import text, widgets
from ui.session import state

_MOST_PLACED_UNASKED = 3000
_OUTCOME = "places outcome"


def show(panel: Panel) -> None:
    """A map, if the markets are places. Call it last: looking up names takes a moment."""
    is_quick = len(panel.markets) - len(panel.places) <= _MOST_PLACED_UNASKED
    with st.container():
        if (units := made_units(state.current().groups)) is not None:
            widgets.chart(maps.made_markets_map(panel, units))
        elif is_quick and (shown := places_map(panel)):
            widgets.chart(replace(shown, reading=f"{_tally(places_of(panel))} {shown.reading}"))
    corrections = st.expander(
        "Place the markets on the map, or correct a place", **state.choice("places open", False)
    )
    if corrections.open:
        with corrections, st.spinner("Looking up the markets…"):
            _corrections(places_of(panel))


def _tally(places: Places) -> str:
    if not (unplaced := places.unplaced):
        return f"All {counted(len(places.markets), 'market')} have a place."
    n_markets = len(places.markets)
    return f"Of {n_markets:,} markets, all have a place but {listing(unplaced)}."


def _corrections(places: Places) -> None:
    listed, form = st.columns([3, 2], gap="large")
    table = places.table().sort_values("place", key=lambda names: names.notna(), kind="stable")
    table = table.fillna({"place": "Not placed"}).rename(columns=str.title).rename_axis("Market")
    listed.dataframe(table.round(2), height=390, placeholder="")
    with form:
        _correct_one(places)
        widgets.uploader(
            "Or a file of markets with their latitude and longitude",
            partial(_take_file, places.markets),
        )
        if outcome := st.session_state.pop(_OUTCOME, None):
            text.note(outcome[0], tone=outcome[1])


def _correct_one(places: Places) -> None:
    markets = list(dict.fromkeys([*places.unplaced, *places.markets]))
    market = st.selectbox("Market", markets, **state.choice("market to place", markets[0], markets))
    typed = st.text_input(
        "Where is it?",
        placeholder="Portland, Maine or 43.66, -70.26",
        help="The name of a city, state or country, or a latitude and a longitude.",
        **state.choice(f"place of {market}", ""),
    )
    point = typed_place(market, typed)
    found = [point] if point else search_places(typed.strip() or market)
    options = {f"{each.name} ({each.latitude:.2f}, {each.longitude:.2f})": each for each in found}
    chosen = st.selectbox("Place", options, placeholder="No place of that name is known")
    with st.container(horizontal=True):
        st.button(
            "Put it there",
            disabled=not options,
            on_click=_put,
            args=(market, options.get(chosen or "")),
        )
        st.button("Leave it unplaced", type="tertiary", on_click=_put, args=(market, UNPLACED))


def _put(market: str, place: Place) -> None:
    state.place({market: place})
    where = f"at {place.latitude:.2f}, {place.longitude:.2f}" if place.name else "off the map"
    st.session_state[_OUTCOME] = f"{market} is now {where}.", "good"


def _take_file(markets: tuple[str, ...], name: str, content: bytes) -> None:
    try:
        found = places_in(content, markets)
    except InputError as error:
        st.session_state[_OUTCOME] = f"{name} was not used. {error}", "error"
        return
    state.place(found)
    placed = f"{name} placed {len(found):,} of {counted(len(markets), 'market')}."
    st.session_state[_OUTCOME] = placed, "good"

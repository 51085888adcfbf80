"""The files of an upload: adding one, taking one out, and matching their names for markets."""

import copy
from collections.abc import Callable, Mapping
from typing import NamedTuple

import pandas as pd
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from engine import InputError
from engine.facade.data import (
    MarketsDiffer,
    Mismatch,
    Preparation,
    Question,
    bundle,
    read_file,
    reshaped,
    suggest_pairs,
    unbundle,
)
from engine.facade.runtime import fingerprint
from engine.facade.words import listing
from ui import text, widgets
from ui.forms.reading_form import ask, with_options
from ui.session import state

_WAITING = "files to add"


class _Waiting(NamedTuple):
    """Files that do not fit yet. The loaded data stays as it is until they do."""

    files: widgets.Files
    preparation: Preparation
    problem: InputError
    is_readable: bool = False


def as_upload(files: widgets.Files) -> tuple[str, bytes]:
    """The name and the content of one file, or of several as one."""
    return listing((name for name, _ in files), most=3), bundle(files) if files[1:] else files[0][1]


def files(workspace: state.Workspace) -> None:
    loaded = _loaded()
    if len(loaded) < 2 and not workspace.reading:
        return
    label = "Add or take out a file" if loaded[1:] else "Add another month, or a file of spend"
    is_open = bool(workspace.problem) or workspace.choices.get(_WAITING) is not None
    with st.expander(label, expanded=is_open):
        for position, (name, _) in enumerate(loaded if loaded[1:] else ()):
            with st.container(horizontal=True, vertical_alignment="center", wrap=False):
                st.button(
                    "Take out", key=f"take out {position}", on_click=_remove, args=(position,)
                )
                text.paragraph(name)
        _settle(workspace.choices.get(_WAITING))
        widgets.files_uploader(
            "Files to stack or join with this data",
            lambda more: _add(more, state.current().preparation),
        )


def offer_matches(workspace: state.Workspace) -> bool:
    """For files that were uploaded together. Gives whether their names differ."""
    problem, reading = workspace.problem, workspace.reading
    found = problem.mismatch if isinstance(problem, MarketsDiffer) else reading and reading.mismatch
    if found:
        with st.container(border=True):
            text.heading("Which of these names are the same market?")
            _matches(
                found, "loaded", lambda same: state.prepare(_matched(workspace.preparation, same))
            )
    return bool(found)


def _loaded() -> widgets.Files:
    workspace = state.current()
    return unbundle(workspace.name, workspace.upload or b"")


def _remove(position: int) -> None:
    name, upload = as_upload([file for at, file in enumerate(_loaded()) if at != position])
    state.prepare(state.current().preparation, name=name, upload=upload)


def _add(more: widgets.Files, preparation: Preparation, *, may_differ: bool = False) -> None:
    try:
        with st.spinner("Reading the files…"):
            name, upload = as_upload([*_loaded(), *more])
            reading = read_file(upload, preparation.read)
            reshaped(reading.panel, preparation, state.current().groups)
    except InputError as error:
        state.choose(_WAITING, _Waiting(more, preparation, copy.copy(error)))
        return
    before = state.current().reading
    if reading.mismatch and not may_differ and reading.mismatch != (before and before.mismatch):
        problem = MarketsDiffer(reading.mismatch)
        state.choose(_WAITING, _Waiting(more, preparation, problem, is_readable=True))
    else:
        state.prepare(preparation, name=name, upload=upload)


def _settle(waiting: _Waiting | None) -> None:
    if waiting is None:
        return
    more, preparation, problem, is_readable = waiting
    names = listing((name for name, _ in more), most=3)
    text.heading(f"{names} {'were' if more[1:] else 'was'} not added", "Your data is as it was.")
    if isinstance(problem, Question):
        ask(problem, lambda **answer: _add(more, with_options(preparation, **answer)))
    else:
        text.note(str(problem), tone="warning" if isinstance(problem, MarketsDiffer) else "error")
    if isinstance(problem, MarketsDiffer):
        buttons = _matches(
            problem.mismatch,
            "added",
            lambda same: _add(more, _matched(preparation, same), may_differ=True),
        )
    else:
        buttons = st.container(horizontal=True)
    with buttons:
        if is_readable:
            st.button(
                "They are different markets",
                on_click=lambda: _add(more, preparation, may_differ=True),
            )
        st.button("Do without it", on_click=state.choose, args=(_WAITING, None))


def _matched(preparation: Preparation, same: Mapping[str, str]) -> Preparation:
    return with_options(preparation, same_markets={**(preparation.read.same_markets or {}), **same})


def _matches(
    mismatch: Mismatch, place: str, save: Callable[[dict[str, str]], None]
) -> DeltaGenerator:
    """A table of suggested matches. Gives the row that holds its button."""
    suggested = suggest_pairs(mismatch.names, mismatch.first_names)
    table = st.data_editor(
        pd.DataFrame({"name": list(suggested), "same": pd.array([*suggested.values()], "str")}),
        width=560,
        hide_index=True,
        column_config={
            "name": "Name in the later file",
            "same": st.column_config.SelectboxColumn(
                "Is the same market as", options=mismatch.first_names
            ),
        },
        disabled=["name"],
        key=f"matches {fingerprint(place, mismatch.names, mismatch.first_names)[:12]}",
        placeholder="Choose one, if any",
        alt="Each name that only the later file has, and its market in the first",
    ).dropna()
    if is_doubled := bool(table["same"].duplicated().any()):
        text.note("Two names cannot both be the same market.", tone="error")
    same = dict(zip(table["name"], table["same"], strict=True))
    buttons = st.container(horizontal=True)
    buttons.button(
        "Match these names",
        key=f"match {place}",
        type="primary",
        disabled=is_doubled or not same,
        on_click=save,
        args=(same,),
    )
    return buttons

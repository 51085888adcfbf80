"""The Data page's forms: correcting how a file was read, and reshaping it."""

import calendar
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from engine import Panel
from engine.facade.data import (
    DECIMALS,
    GAP_CAUSES,
    LAYOUTS,
    SEPARATORS,
    Preparation,
    Question,
    Reading,
    period_unit,
    preview,
)
from ui import text, widgets
from ui.forms import make_markets_form
from ui.session import state

_GAPS = {
    "auto": "Decide for each market",
    "zero": "Read as zero",
    "interpolate": "Interpolate",
    "drop": "Leave the market out",
}
_REPEATS = {"auto": "Decide from the file", "sum": "Add them up", "mean": "Average them"}
_OVERLAPS = {"auto": "Ask if they disagree", "last": "The later one is right", "sum": "Add them up"}
_ENCODINGS = {
    "utf-8": "UTF-8",
    "utf-16": "UTF-16",
    "cp1252": "Western European",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "cp1254": "Turkish",
    "cp932": "Japanese",
    "gb18030": "Chinese",
    "cp949": "Korean",
}


def ask(question: Question, save: Callable[..., object] | None = None) -> None:
    """`save` takes the answer as a keyword. By default the upload is read again with it."""

    def answer(label: str) -> None:
        (save or _read_with)(**{question.option: question.choices[label]})

    text.note(str(question), tone="warning")
    st.selectbox(
        "Which is right?",
        question.choices,
        width=420,
        index=None,
        placeholder="Choose one",
        **state.bound("answer", None, answer),
    )


def corrections(upload: bytes) -> None:
    """A box for each choice that reading makes. An empty one is left to detection."""
    options = state.current().preparation.read
    shown = preview(upload, options)
    columns, sheets = {name: name for name in shown.columns}, shown.sheets
    boxes: list[tuple[str, str, Mapping[Any, str]]] = [
        ("Layout", "layout", LAYOUTS),
        ("Market column", "market", columns),
        ("Date column", "date", columns),
        ("Metric column", "metric", columns),
        ("Date order", "day_first", {True: "Day first (31/01)", False: "Month first (01/31)"}),
        ("Decimal mark", "decimal", DECIMALS),
        ("Header", "header_line", {line: f"Line {line}" for line in shown.lines} | {0: "None"}),
        ("Separator", "separator", {} if sheets else SEPARATORS),
        ("Encoding", "encoding", {} if sheets else _ENCODINGS),
        ("Missing values", "gaps", _GAPS),
        ("Several rows for one market and date", "repeats", _REPEATS),
        ("Files or sheets that overlap", "overlaps", _OVERLAPS if shown.has_several_tables else {}),
    ]
    with st.container(horizontal=True):
        if sheets:
            _choose_sheets(shown.sheets, options.sheet)
        for label, option, labels in boxes:
            value = getattr(options, option)
            offered = dict(labels) if value in (None, *labels) else {**labels, value: str(value)}
            if offered:
                st.selectbox(
                    label,
                    offered,
                    None if type(options).model_fields[option].default is None else 0,
                    offered.__getitem__,
                    placeholder="As detected",
                    width=270,
                    **state.bound(f"read {option}", value, partial(_set, option)),
                )
    if shown.rows:
        text.caption("The first lines of the file, as they stand:")
        lines = pd.DataFrame(shown.rows, index=pd.Index(shown.lines, name="Line"))
        st.dataframe(lines.rename(columns=lambda number: str(number + 1)), height=250)


def _choose_sheets(sheets: tuple[str, ...], chosen: object) -> None:
    names = tuple(
        name for name in sheets if name in (chosen if isinstance(chosen, tuple) else [chosen])
    )
    binding = state.bound("read sheet", names, lambda picked: _set("sheet", picked or None))
    st.multiselect("Sheets", sheets, placeholder="As detected", width=270, **binding)


def gap_remedies(panel: Panel) -> None:
    """Buttons for what else a gap may mean, where gaps changed a total, and one to go back."""
    if state.current().preparation.read.gaps != "auto":
        st.button("Decide about missing values automatically", on_click=_set, args=("gaps", "auto"))
    elif any(
        each.what in GAP_CAUSES for own in panel.reconciliation.values() for each in own.unasked
    ):
        st.button("Read missing values as zero", on_click=_set, args=("gaps", "zero"))
        st.button("Interpolate them", on_click=_set, args=("gaps", "interpolate"))


def filters(reading: Reading | None) -> None:
    where = state.current().preparation.read.where or {}
    offered = {**where, **(reading.filters if reading else {})}
    row = st.container(horizontal=True) if offered else st
    for name, values in offered.items():
        with row.container(width=300):
            text.label(f"Keep only rows whose {name} is")
            chosen = tuple(value for value in where.get(name, ()) if value in values)
            st.multiselect(
                "Filter",
                values,
                placeholder="Anything",
                label_visibility="collapsed",
                **state.bound(f"where {name}", chosen, partial(_filter, name)),
            )


def reshaping(reading: Reading) -> None:
    preparation = state.current().preparation
    weeks, regions = st.columns(2, gap="large")
    weeks.selectbox(
        "Sum days into weeks that start on",
        range(7),
        None,
        calendar.day_name.__getitem__,
        placeholder="Keep the periods as they are",
        disabled=period_unit(reading.panel.periods) != "day",
        help="Weeks are steadier than days where markets are small.",
        **state.bound(
            "weeks",
            preparation.week_starts_on,
            lambda day: state.prepare(state.current().preparation.replace(week_starts_on=day)),
        ),
    )
    if preparation.grouped:
        regions.button("Undo the grouping of markets", on_click=_group, args=(None,))
        with regions:
            make_markets_form.download(state.current().groups)
    else:
        hint = "A file of two columns: each unit, such as a postcode, and its market."
        with regions:
            widgets.uploader(
                "Group small units into markets", lambda _, file: _group(file), hint=hint
            )
    if preparation.grouped or not make_markets_form.is_called_for(reading.panel):
        make_markets_form.show(reading.panel)


def _set(option: str, value: object) -> None:
    _read_with(**{option: value})


def _read_with(**options: object) -> None:
    state.prepare(with_options(state.current().preparation, **options))


def with_options(preparation: Preparation, **options: object) -> Preparation:
    return preparation.replace(read=preparation.read.replace(**options))


def _filter(column: str, values: tuple[str, ...]) -> None:
    where = {**(state.current().preparation.read.where or {}), column: values}
    _set("where", {name: kept for name, kept in where.items() if kept} or None)


def _group(file: bytes | None) -> None:
    preparation = state.current().preparation.replace(grouped=file is not None)
    state.prepare(preparation, groups=file)

"""Widgets that several pages use."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from typing import Any

import pandas as pd
import streamlit as st
from streamlit.runtime.scriptrunner import get_script_run_ctx

from engine.facade.analysis import Analysis
from engine.facade.charts import Chart, detail_chart
from engine.facade.data import named, period_unit, period_values
from engine.facade.runtime import Progress
from engine.facade.words import detail_table
from ui import text
from ui.session import state
from ui.session.draft import Period

Files = list[tuple[str, bytes]]
"""Each one's name and content."""

_QUIET_SECONDS = 0.25


def chart(shown: Chart, **selection: Any) -> None:
    """The title, the figure, and under it how to read it, so that charts in a row line up."""
    with st.container(gap="xsmall"):
        text.heading(shown.title)
        config = {"displayModeBar": False}
        st.plotly_chart(shown.figure, config=config, alt=shown.title, **selection)
        text.caption(shown.reading)


def charts(*row: Chart) -> None:
    for column, shown in zip(st.columns(len(row), gap="large"), row, strict=True):
        with column:
            chart(shown)


def cohort_chooser(analysis: Analysis, reason: str) -> Analysis:
    """The cohort that the visitor picks, or the test itself if it has one start."""
    if len(analysis.cohorts) == 1:
        return analysis
    text.heading("One cohort in detail", reason)
    cohorts = {
        f"From {cohort.spec.start}: {named(cohort.spec.test, 3)}": cohort
        for cohort in analysis.cohorts
    }
    chosen = state.choice("cohort", next(iter(cohorts)), cohorts)
    return cohorts[st.selectbox("Cohort", cohorts, width=420, **chosen)]


def method_details(analysis: Analysis, page: str) -> None:
    """What only this method has to show on this page."""
    for detail in analysis.details:
        if detail.page == page and detail.y_title:
            chart(detail_chart(detail))
        elif detail.page == page:
            text.heading(detail.title, detail.reading)
            text.table(detail_table(detail))


@contextmanager
def progress(label: str) -> Iterator[Progress]:
    """A bar that appears once the work takes a while. Any click stops the work at its next step."""
    slot, last = st.empty(), time.monotonic()

    def report(done: float) -> None:
        nonlocal last
        if time.monotonic() - last > _QUIET_SECONDS:
            slot.progress(min(done, 1.0), label)
            last = time.monotonic()

    try:
        yield report
    finally:
        slot.empty()


def uploader(label: str, take: Callable[[str, bytes], object], *, hint: str | None = None) -> None:
    """Hands each file's name and content to `take`, and is then empty again."""
    _uploader(label, lambda files: take(*files[0]), hint, takes_several=False)


def files_uploader(label: str, take: Callable[[Files], object], *, hint: str | None = None) -> None:
    """The same for all the files that are chosen at once."""
    _uploader(label, take, hint, takes_several=True)


def _uploader(
    label: str, take: Callable[[Files], object], hint: str | None, *, takes_several: bool
) -> None:
    key = f"{label} {st.session_state.setdefault('uploads', 0)}"

    def on_change() -> None:
        if chosen := st.session_state[key]:
            files = chosen if takes_several else [chosen]
            take([(file.name, file.getvalue()) for file in files])
            st.session_state["uploads"] += 1
            # Streamlit would keep every file until the tab closes, and has no public way to let go.
            context: Any = get_script_run_ctx()
            if remove := getattr(context.uploaded_file_mgr, "remove_file", None):
                for file in files:
                    remove(context.session_id, file.file_id)

    st.file_uploader(label, None, takes_several, key=key, help=hint, on_change=on_change)


def tabs(name: str, labels: Sequence[str]) -> Sequence[Any]:
    """Tabs of which only the `open` one needs to be filled."""
    return st.tabs(labels, **state.choice(name, labels[0], labels))


def period_input(
    label: str,
    periods: pd.Index,
    key: str,
    value: Period | None,
    save: Callable[[Period | None], object],
    *,
    hint: str | None = None,
    placeholder: str = "Choose one",
) -> None:
    """A calendar for days, and a list for any other kind of period.

    The calendar takes any day. One that the browser refused would never arrive here, and the day
    before it would be analysed in its place. So the engine refuses it, and says why.
    """
    if period_unit(periods) != "day":
        options = period_values(periods)
        # A day in mid-week, as a list may give it, is analysed and so must show.
        options = options if value is None or value in options else [value, *options]
        binding = state.bound(key, value, save)
        st.selectbox(
            label,
            options,
            None,
            help=hint,
            placeholder=placeholder,
            filter_mode="contains",
            **binding,
        )
        return
    day = None if value is None else pd.Timestamp(value).date()
    binding = state.bound(f"{key} day", day, lambda picked: save(picked and picked.isoformat()))
    st.date_input(label, None, date.min, date.max, format="YYYY-MM-DD", help=hint, **binding)

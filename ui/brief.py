"""The brief for the media buyer, on Plan a test and under a saved plan."""

from functools import partial

import streamlit as st

from engine.facade.files import (
    Brief,
    upload_notes,
    write_brief_page,
    write_brief_workbook,
    write_uploads,
)
from ui import text


def downloads(brief: Brief) -> None:
    download = partial(st.download_button, on_click="ignore", icon=":material/download:")
    download("Brief as a workbook", partial(write_brief_workbook, brief), "liftlens-brief.xlsx")
    download("Brief as a web page", partial(write_brief_page, brief), "liftlens-brief.html")
    download("Files for the ad platforms", partial(write_uploads, brief), "liftlens-locations.zip")


def show(brief: Brief) -> None:
    text.finding(brief.sentence())
    text.bullets(brief.steps())
    with st.container(horizontal=True):
        downloads(brief)
    schedule = brief.schedule_table()
    text.heading(schedule.title, schedule.reading)
    with st.container(key="schedule"):
        text.table(schedule.rows)
    text.heading("The files for the ad platforms")
    text.bullets(upload_notes(brief))
    with st.expander("The markets"):
        for title, markets in brief.markets().items():
            text.heading(title)
            text.paragraph(_some_of(markets))


def _some_of(markets: list[str], most: int = 250) -> str:
    more = f"; and {len(markets) - most:,} more in the downloads" * (len(markets) > most)
    return "; ".join(markets[:most]) + more

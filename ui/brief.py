"""The brief for the media buyer, on Plan a test and under a saved plan."""

from functools import partial

import streamlit as st

from engine.facade.files import Brief, write_brief_page, write_brief_workbook
from ui import text


def downloads(brief: Brief) -> None:
    download = partial(st.download_button, on_click="ignore", icon=":material/download:")
    download("Brief as a workbook", partial(write_brief_workbook, brief), "liftlens-brief.xlsx")
    download("Brief as a web page", partial(write_brief_page, brief), "liftlens-brief.html")


def show(brief: Brief) -> None:
    text.finding(brief.sentence())
    schedule = brief.schedule_table()
    text.heading(schedule.title, schedule.reading)
    with st.container(key="schedule"):
        text.table(schedule.rows)
    for title, markets in brief.others().items():
        text.heading(title)
        text.paragraph(_some_of(markets))
    text.heading("To keep the test fair")
    text.bullets(brief.rules())


def _some_of(markets: list[str], most: int = 250) -> str:
    more = f"; and {len(markets) - most:,} more in the downloads" * (len(markets) > most)
    return "; ".join(markets[:most]) + more

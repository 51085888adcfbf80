"""Sets the blocks that a result is told in, as the reports do."""

from collections.abc import Iterable

import streamlit as st

from engine.facade.charts import Chart
from engine.facade.results import Banner, Block, Bullets, Cards, FactList, Prose, Row, Table
from ui import text, widgets


def show(blocks: Iterable[Block]) -> None:
    for block in blocks:
        if isinstance(block, Table | Prose | Bullets | FactList) and block.title:
            text.heading(block.title, getattr(block, "reading", ""))
        _set(block)


def _set(block: Block) -> None:
    match block:
        case Banner():
            text.verdict(block.kind, block.badge, block.sentence, *block.details, scope=block.scope)
        case Cards():
            text.figures(block.figures)
        case Chart():
            widgets.chart(block)
        case Table() if len(block.rows):
            text.table(block.rows)
        case Prose():
            text.paragraph(block.text)
        case Bullets():
            text.bullets(block.lines, tone="warning" if block.tone == "warning" else "info")
        case FactList():
            text.facts(block.rows)
        case Row():
            for column, each in zip(
                st.columns(len(block.blocks), gap="large"), block.blocks, strict=True
            ):
                with column:
                    show([each])

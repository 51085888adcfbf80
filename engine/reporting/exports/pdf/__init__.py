"""The report as a PDF, set by Typst. It gets the words as JSON, so none is read as markup."""

import json
import re
from collections.abc import Sequence
from dataclasses import fields, is_dataclass
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

import matplotlib
import pandas as pd
import typst

from engine.reporting.blocks import Chapter, Row
from engine.reporting.charts.base import Chart
from engine.reporting.exports.content import Report
from engine.reporting.exports.outline import outline_of
from engine.reporting.exports.pdf.redraw import svg_of
from engine.reporting.gauge import Gauge
from engine.reporting.palette import COLOURS
from engine.version import VERSION

# In points: A4 less the margins in report.typ.
_WIDTH = 507.0
# Control characters and lone surrogates have no letter, and JSON cannot carry the latter.
_UNPRINTABLE = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\ud800-\udfff]")


def write_pdf(report: Report) -> bytes:
    return typeset(outline_of(report))


def typeset(chapters: Sequence[Chapter]) -> bytes:
    """The first chapter's title is the document's."""
    content = {
        "title": chapters[0].title,
        "version": f"LiftLens {VERSION}",
        "colours": COLOURS,
        "chapters": chapters,
    }
    template = files(__name__).joinpath("report.typ").read_bytes()
    inputs = {"report": json.dumps(_as_json(content, _WIDTH))}
    return typst.compile(template, font_paths=_fonts(), sys_inputs=inputs)


def _as_json(value: Any, width: float) -> Any:
    """Each block with the name of its class, and each chart drawn to the `width` that it gets."""
    if isinstance(value, Chart):
        value = vars(value) | {"block": "Chart", "figure": svg_of(value.figure, width)}
    elif isinstance(value, Gauge):
        value = {"places": value.positions(), "colour": value.colour, "label": value.mark_label}
    elif is_dataclass(value):
        width /= len(value.blocks) if isinstance(value, Row) else 1
        parts = {field.name: getattr(value, field.name) for field in fields(value)}
        value = parts | {"block": type(value).__name__}
    elif isinstance(value, pd.DataFrame):
        value = value.to_dict("split", index=False)
    elif hasattr(value, "_asdict"):
        value = value._asdict()
    if isinstance(value, dict):
        return {name: _as_json(each, width) for name, each in value.items()}
    if isinstance(value, list | tuple):
        return [_as_json(each, width) for each in value]
    return _UNPRINTABLE.sub(" ", value) if isinstance(value, str) else value


@cache
def _fonts() -> typst.Fonts:
    """The computer's own, and two that pip brings, which hold Arabic, Hebrew and CJK letters."""
    dejavu = Path(matplotlib.get_data_path(), "fonts", "ttf")
    return typst.Fonts(font_paths=[str(dejavu), str(files("noto_cjk_sans_jp_regular"))])

"""Chapters as a PDF, set by Typst. It gets the words as JSON, so none is read as markup."""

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
from engine.reporting.exports.pdf.first_page import CONTINUED, FirstPage, fitted
from engine.reporting.exports.pdf.redraw import svg_of
from engine.reporting.gauge import Gauge
from engine.reporting.palette import COLOURS
from engine.version import VERSION

# In points: A4 less the margins in report.typ.
_WIDTH = 507.0
# Control characters and lone surrogates have no letter, and JSON cannot carry the latter.
_UNPRINTABLE = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\ud800-\udfff]")


def typeset(chapters: Sequence[Chapter], kind: str = "Test report") -> bytes:
    """The first chapter gets the first page and names the document. `kind` heads every page."""
    title = chapters[0].title
    frame = {"title": title, "kind": kind, "version": f"LiftLens {VERSION}", "colours": COLOURS}
    template = files(__package__).joinpath("report.typ").read_bytes()

    def inputs(page: FirstPage, later: Sequence[Chapter], *, is_drawn: bool) -> dict[str, Any]:
        first = _as_json(page, _WIDTH / page.zoom, page.chart_height, is_drawn=is_drawn)
        content = _as_json(frame, _WIDTH) | {"first": first, "chapters": _as_json(later, _WIDTH)}
        return {"font_paths": _fonts(), "sys_inputs": {"report": json.dumps(content)}}

    def room(page: FirstPage) -> float:
        given = inputs(page, [], is_drawn=False)
        return float(typst.query(template, "<room>", field="value", one=True, **given))

    page, rest = fitted(chapters[0], room)
    later = [*[Chapter(CONTINUED, "", rest)] * bool(rest), *chapters[1:]]
    return typst.compile(template, **inputs(page, later, is_drawn=True))


def _as_json(value: Any, width: float, height: float = 0, *, is_drawn: bool = True) -> Any:
    """Each block with the name of its class, and each chart drawn to the size that it gets."""
    if isinstance(value, Chart):
        figure = svg_of(value.figure, width, height) if is_drawn else None
        value = vars(value) | {"block": "Chart", "figure": figure, "height": height}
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
        return {
            key: _as_json(each, width, height, is_drawn=is_drawn) for key, each in value.items()
        }
    if isinstance(value, list | tuple):
        return [_as_json(each, width, height, is_drawn=is_drawn) for each in value]
    return _UNPRINTABLE.sub(" ", value) if isinstance(value, str) else value


@cache
def _fonts() -> typst.Fonts:
    """The computer's own, and two that pip brings, which hold Arabic, Hebrew and CJK letters."""
    dejavu = Path(matplotlib.get_data_path(), "fonts", "ttf")
    return typst.Fonts(font_paths=[str(dejavu), str(files("noto_cjk_sans_jp_regular"))])

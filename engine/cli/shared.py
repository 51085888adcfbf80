"""What the commands share: the options for reading a file, and printing."""

import json
import re
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal

import pandas as pd
import typer

from engine.data.panel import Panel
from engine.data.preparation import Preparation
from engine.data.read import Reading, read_file
from engine.data.reading.limits import check_bytes
from engine.data.reading.options import ReadOptions
from engine.errors import InputError
from engine.phrases import listing
from engine.study.reshaping import reshaped

Text = str | None
Texts = list[str] | None

File = Annotated[
    Path | None,
    typer.Argument(help="A CSV, Excel or Parquet file, or a zip of several.", readable=False),
]
SourceName = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="In place of a file, a source in .streamlit/secrets.toml."),
]
Market = Annotated[str | None, typer.Option(help="The column of markets.")]
Date = Annotated[str | None, typer.Option(help="The column of dates.")]
Sheet = Annotated[str | None, typer.Option(help="The workbook's sheet.")]
Where = Annotated[
    list[str] | None, typer.Option(metavar="COLUMN=VALUE", help="Keep only these rows. Repeatable.")
]
DayFirst = Annotated[
    bool | None, typer.Option("--day-first/--month-first", help="How to read 01/02/2025.")
]
Gaps = Annotated[str | None, typer.Option(help="auto, zero, interpolate or drop.")]
Read = Annotated[
    list[str] | None,
    typer.Option(
        metavar="NAME=VALUE",
        help="Set decimal, repeats, overlaps, layout, encoding, separator or header_line.",
    ),
]
Groups = Annotated[Path | None, typer.Option(help="A file that groups the markets.")]
Cell = Annotated[Texts, typer.Option(metavar="CELL=MARKET", help="In place of --test. Repeatable.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]

_CONTROL_CHARACTERS = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")
_SPELT_OUT = {"−": "-", "–": "-", "·": "-", "×": "x", "±": "+/-", "…": "...", "∞": "infinity"}
_SPELT_OUT |= {"α": "alpha", "≤": "<=", "≥": ">=", "→": "->", "’": "'", "€": "EUR ", "£": "GBP "}


def read_options(
    base: ReadOptions | None = None,
    *,
    where: list[str] | None,
    read: list[str] | None,
    **given: object,
) -> ReadOptions:
    """`base`, with the options that were given on the command line."""
    rarer = {name: values[-1] for name, values in grouped_pairs(read, "--read").items()}
    changes = {**given, "where": grouped_pairs(where, "--where") or None}
    known = {name: value for name, value in changes.items() if value is not None}
    return (base or ReadOptions()).replace(**{**rarer, **known})


def load_reading(file: Path | None, source: str | None, options: ReadOptions) -> Reading:
    if file is not None and source is None:
        return read_file(file, options)
    if file is not None or source is None:
        raise InputError("Give a file or --source, and only one of the two.")
    from engine.sources.catalog import Catalog
    from engine.sources.complete import complete_part
    from engine.sources.query import fetch

    described = Catalog.for_command().get(source)
    today, reading = described.today(), read_file(fetch(described), options)
    return replace(reading, panel=complete_part(reading.panel, today))


def load_panel(
    file: Path | None, source: str | None, preparation: Preparation, groups: Path | None
) -> Panel:
    panel = load_reading(file, source, preparation.read).panel
    return reshaped(panel, preparation, None if groups is None else read_bytes(groups))


def only_metric(panel: Panel) -> str:
    """The outcome, where none is given."""
    if len(panel.metrics) > 1:
        raise InputError(f"Give --outcome: one of {listing(panel.metrics, most=12, last='or')}.")
    return panel.metrics[0]


def grouped_pairs(pairs: list[str] | None, flag: str) -> dict[str, list[str]]:
    """The values of repeated NAME=VALUE options, by name."""
    values: dict[str, list[str]] = {}
    for pair in pairs or ():
        name, sign, value = pair.partition("=")
        if not sign:
            raise InputError(f'{flag} takes NAME=VALUE, and "{pair}" has no "=". Add one.')
        values.setdefault(name, []).append(value)
    return values


def read_bytes(path: Path) -> bytes:
    try:
        check_bytes(path.stat().st_size)
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check its name.") from None


def printable(text: str) -> str:
    """Text from a file, with nothing in it that a terminal would obey or could not encode."""
    return _CONTROL_CHARACTERS.sub(" ", text)


def say(*paragraphs: str | None) -> None:
    typer.echo(_encodable("\n\n".join(filter(None, paragraphs)), "stdout"))


def remark(text: str) -> None:
    """On standard error, so that the answer can be piped."""
    typer.echo(_encodable(text, "stderr"), err=True)


def _encodable(text: str, stream: Literal["stdout", "stderr"]) -> str:
    """Redirected output on Windows has a code page without signs such as the minus."""
    encoding, text = typer.get_text_stream(stream).encoding or "utf-8", printable(text)
    for sign, spelt in _SPELT_OUT.items():
        if not sign.encode(encoding, "ignore"):
            text = text.replace(sign, spelt)
    return text.encode(encoding, "replace").decode(encoding)


def say_json(value: Any) -> None:
    typer.echo(json.dumps(value, indent=2, allow_nan=False))


def aligned(rows: Iterable[tuple[str, str]]) -> str:
    listed = list(rows)
    width = max(len(label) for label, _ in listed)
    return "\n".join(f"{label:<{width}}  {value}" for label, value in listed)


def bulleted(heading: str, items: Iterable[str]) -> str | None:
    lines = [f"- {item}" for item in items]
    return "\n".join([heading, *lines]) if lines else None


def tabulated(table: pd.DataFrame) -> str:
    return table.to_string(index=False)

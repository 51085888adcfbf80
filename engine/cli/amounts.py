"""Amounts on the command line, as people type them."""

import typer

from engine.cli.shared import remark
from engine.data.amounts import AmountKind, parse_amount, write_amount
from engine.data.panel import Panel
from engine.errors import InputError


def number(text: str, kind: AmountKind = "price") -> float:
    """Says what was understood. What Python reads as a number keeps that meaning, for scripts."""
    try:
        value = float(text)
    except ValueError:
        value = parse_amount(text, kind).value
        remark(f"Read {text} as {write_amount(value)}.")
        return value
    if kind == "total" and text.replace(".", "").lstrip("-").isdecimal() and text[-4:-3] == ".":
        remark(f"Read {text} as {value:g}. For thousands, leave out the point.")
    return value


def flag_number(text: str) -> float:
    """For Typer, whose error then names the flag."""
    try:
        return number(text)
    except InputError as error:
        raise typer.BadParameter(str(error)) from None


def spend(text: str, panel: Panel) -> float | str:
    """A total, or else the metric or formula that holds the spend."""
    try:
        return text if text in panel.metrics else number(text, "total")
    except InputError:
        if text[:1].isdigit() and not any(metric in text for metric in panel.metrics):
            raise
        return text

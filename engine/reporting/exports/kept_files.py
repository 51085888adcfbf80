"""Reading back the files that LiftLens offers for keeping: settings, a design, and its markets."""

import csv
import io
import json
from collections.abc import Mapping
from typing import Any, NamedTuple

from engine.data.preparation import Preparation
from engine.errors import InputError
from engine.reporting.exports.spec_file import read_spec_file
from engine.reporting.exports.spreadsheets import csv_field
from engine.settings import validated
from engine.spec import Spec
from engine.tracking.plan import PlannedDesign

# Far above a design of 10,000 markets, and spares parsing a large export twice.
_LARGEST_BYTES = 5 * 2**20
_ROLES = ("test", "control", "not used")


class SettingsFile(NamedTuple):
    spec: Spec
    preparation: Preparation


class MarketRoles(NamedTuple):
    cells: Mapping[str, tuple[str, ...]]
    exclude: tuple[str, ...]


KeptFile = SettingsFile | PlannedDesign | MarketRoles


def read_kept_file(content: bytes) -> KeptFile | None:
    """None for any other file. One of ours that was damaged raises an InputError."""
    if len(content) > _LARGEST_BYTES:
        return None
    try:
        text = content.decode("utf-8-sig")
    except UnicodeDecodeError:
        return None
    if text.partition("\n")[0].strip() in ("market,role", "market,role,cell"):
        return _roles(text)
    try:
        stored = json.loads(text)
    except (ValueError, RecursionError):
        return None
    if not isinstance(stored, dict):
        return None
    if {"cells", "duration", "settings"} <= stored.keys():
        return _design(stored)
    is_settings = {"outcome", "start"} <= stored.keys()
    return SettingsFile(*read_spec_file(content)) if is_settings else None


def _design(stored: Mapping[str, Any]) -> PlannedDesign:
    try:
        return validated(PlannedDesign, stored)
    except InputError as error:
        raise InputError(f"This design cannot be read. {error} Download it again.") from None


def _roles(text: str) -> MarketRoles:
    cells: dict[str, tuple[str, ...]] = {}
    exclude = []
    try:
        rows = list(csv.DictReader(io.StringIO(text, newline=""), restval=""))
    except csv.Error as error:
        raise InputError(f"This list of markets cannot be read: {error}.") from None
    for row in rows:
        market, role = _unescaped(row["market"]), row["role"].strip().lower()
        if role not in _ROLES:
            raise InputError(f'{market} has the role "{role}". Write test, control or not used.')
        if role == "test":
            cell = _unescaped(row.get("cell") or "A")
            cells[cell] = (*cells.get(cell, ()), market)
        elif role == "not used":
            exclude.append(market)
    if not cells:
        raise InputError('This list of markets has none with the role "test". Mark at least one.')
    return MarketRoles(cells, tuple(exclude))


def _unescaped(field: str) -> str:
    """A name that a spreadsheet would take for a formula was written after an apostrophe."""
    return field[1:] if csv_field(field[1:]) == field else field

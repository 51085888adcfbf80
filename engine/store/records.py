"""What the store hands out, and how it maps to a row."""

import json
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from typing import Any, NamedTuple

from sqlalchemy import RowMapping

from engine.data.panel import Panel
from engine.errors import InputError
from engine.spec import Settings, Spec
from engine.store.errors import StoreError
from engine.store.limits import MAX_LENGTHS
from engine.store.panel_codec import EncodedPanel, decode_panel
from engine.store.schema import ANALYSES
from engine.tracking.changes import DataChanges
from engine.tracking.plan import SavedPlan
from engine.version import VERSION

_PLAIN = ("id", "version", "revision", "created", "updated", "expires", "is_snapshot", "is_shared")
_JSON = ("title", "comment", "channel", "headline")
ENTRY_COLUMNS = tuple(ANALYSES.c[name] for name in (*_PLAIN, *_JSON, "spec"))


@dataclass(frozen=True, kw_only=True)
class SavedEntry:
    """A saved test as a list shows it. Times are aware, in UTC."""

    id: str
    title: str
    comment: str
    channel: str
    headline: Mapping[str, Any]
    """The result as it was last saved."""
    spec: Spec | None
    """None where this version cannot read it. Its owner can still find and delete such a test."""
    version: str
    """The version of LiftLens that computed the headline."""
    revision: int
    """Counts the changes, from 1."""
    created: datetime
    updated: datetime | None
    """When the data or the settings last changed."""
    expires: datetime | None
    is_snapshot: bool
    is_shared: bool


class Upload(NamedTuple):
    """One time that newer data was added."""

    added: datetime
    changes: DataChanges
    can_undo: bool


@dataclass(frozen=True, kw_only=True)
class SavedAnalysis(SavedEntry):
    """A saved test with all that is needed to repeat its analysis."""

    spec: Spec
    panel: Panel
    plan: SavedPlan | None
    groups_file: bytes | None
    """Groups the units of newer data into markets, as it did those of the first file."""
    uploads: tuple[Upload, ...]
    """The latest first."""
    is_owned: bool
    """By the visitor who loaded it."""


def json_columns(**values: Any) -> dict[str, str | None]:
    """Each value as its column holds it. Text that is too long is refused."""
    for name, limit in MAX_LENGTHS.items():
        if (length := len(values.get(name, ""))) > limit:
            raise InputError(
                f"The {name} has {length:,} characters, and the limit is {limit:,}. Shorten it."
            )
    try:
        return {name: None if value is None else _json(value) for name, value in values.items()}
    except (TypeError, ValueError) as error:
        raise InputError(
            f"This analysis cannot be saved, since its result or settings are not JSON: {error}."
        ) from None


def read_entry(row: RowMapping) -> SavedEntry:
    spec = None
    with suppress(InputError):
        spec = Spec.from_json(row["spec"])
    return SavedEntry(**_entry_fields(row), spec=spec)


def read_analysis(
    row: RowMapping, uploads: Iterable[RowMapping], *, is_owned: bool
) -> SavedAnalysis:
    try:
        return SavedAnalysis(
            **_entry_fields(row),
            spec=Spec.from_json(row["spec"]),
            panel=decode_panel(EncodedPanel(row["panel_digest"], row["parquet"])),
            plan=SavedPlan.model_validate_json(row["plan"]) if row["plan"] else None,
            groups_file=row["groups_file"],
            uploads=tuple(map(_read_upload, uploads)),
            is_owned=is_owned,
        )
    except (TypeError, ValueError):
        # A later version may add a setting to the spec without a change of format.
        other_version = f", or needs the LiftLens that saved it ({row['version']})"
        raise StoreError(
            f"This saved analysis is damaged{'' if row['version'] == VERSION else other_version}. "
            "Ask the sender to share it again."
        ) from None


def read_panel(encoded: EncodedPanel) -> Panel:
    try:
        return decode_panel(encoded)
    except (TypeError, ValueError):
        raise StoreError(
            "The earlier data of this test is damaged. Add a file with the right values instead."
        ) from None


def _json(value: str | Settings | Mapping[str, Any]) -> str:
    plain = value.model_dump(mode="json") if isinstance(value, Settings) else value
    return json.dumps(plain if isinstance(plain, str) else dict(plain), allow_nan=False)


def _entry_fields(row: RowMapping) -> dict[str, Any]:
    return {name: row[name] for name in _PLAIN} | {name: json.loads(row[name]) for name in _JSON}


def _read_upload(row: RowMapping) -> Upload:
    changes = DataChanges.model_validate(json.loads(row["changes"]))
    return Upload(row["added"], changes, can_undo=row["earlier_digest"] is not None)

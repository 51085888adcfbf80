"""What the store hands out, and how it maps to a row."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from sqlalchemy import RowMapping

from engine.data.panel import Panel
from engine.errors import InputError
from engine.spec import Spec
from engine.store.errors import StoreError
from engine.store.panel_codec import EncodedPanel, decode_panel
from engine.version import VERSION


@dataclass(frozen=True, kw_only=True)
class SavedEntry:
    """A saved analysis as a list shows it. Times are aware, in UTC."""

    id: str
    title: str
    comment: str
    headline: Mapping[str, Any]
    """The result as it was shared."""
    version: str
    """The version of LiftLens that computed the headline."""
    created: datetime
    expires: datetime | None


@dataclass(frozen=True, kw_only=True)
class SavedAnalysis(SavedEntry):
    """A saved analysis with all that is needed to repeat it."""

    spec: Spec
    panel: Panel


def json_columns(
    *, title: str, comment: str, headline: Mapping[str, Any], spec: Spec
) -> dict[str, str]:
    try:
        return {
            "title": json.dumps(title),
            "comment": json.dumps(comment),
            "headline": json.dumps(dict(headline), allow_nan=False),
            "spec": json.dumps(spec.model_dump(mode="json"), allow_nan=False),
        }
    except (TypeError, ValueError) as error:
        raise InputError(
            f"This analysis cannot be saved, since its result or settings are not JSON: {error}."
        ) from None


def read_entry(row: RowMapping) -> SavedEntry:
    return SavedEntry(**_entry_fields(row))


def read_analysis(row: RowMapping) -> SavedAnalysis:
    try:
        return SavedAnalysis(
            **_entry_fields(row),
            spec=Spec.from_json(row["spec"]),
            panel=decode_panel(EncodedPanel(row["panel_digest"], row["parquet"])),
        )
    except (TypeError, ValueError):
        # A later version may add a setting to the spec without a change of format.
        other_version = f", or needs the LiftLens that saved it ({row['version']})"
        raise StoreError(
            f"This saved analysis is damaged{'' if row['version'] == VERSION else other_version}. "
            "Ask the sender to share it again."
        ) from None


def _entry_fields(row: RowMapping) -> dict[str, Any]:
    return {
        **{name: row[name] for name in ("id", "version", "created", "expires")},
        **{name: json.loads(row[name]) for name in ("title", "comment", "headline")},
    }

"""The source that keeps a test up to date. Links store this JSON, so no field may be renamed."""

from typing import Any

from engine.settings import Settings


class Feed(Settings):
    source: str
    """The name under which the operator describes it."""
    attached_by: dict[str, Any] | None = None
    """The sign-in claims by which each unattended run is checked. None for a single user."""
    refusal: str = ""
    """Why the latest refresh was refused."""
    is_stale: bool = False
    """Whether the source lacked periods that were due, at the latest refresh."""

"""What the settings that earlier releases wrote mean today. A saved figure never changes by itself.

Settings carry a version. Releases 1 and 2 wrote none, but each wrote every key that it had, which
tells its files from one that somebody typed.
"""

from collections.abc import Callable, Mapping
from typing import Any, Final

from engine.errors import InputError

VERSION: Final = 3

RELEASED_OPTIONS: Mapping[str, Mapping[str, Any]] = {
    "adaptive": {"n_controls": 39, "learning": False, "tails": "ranks"},
    "sdid": {"refit_placebos": False, "tails": "ranks"},
}
"""By method, the options that give the figures of releases 1 and 2."""

_KEYS_OF_1 = frozenset(
    "outcome test cells start end method alpha alternative exclude exclude_periods history_start "  # noqa: SIM905
    "cooldown spend unit_value currency options".split()
)
_KEYS_OF_2 = _KEYS_OF_1 | {"planned_end", "controls", "buffer_km", "keep_totals"}


def version_of(stored: Mapping[str, Any]) -> int:
    """Typed settings are of today's."""
    if "version" not in stored:
        return 2 if stored.keys() >= _KEYS_OF_2 else 1 if stored.keys() >= _KEYS_OF_1 else VERSION
    if (version := stored["version"]) != VERSION:
        raise InputError(
            f"These settings are of version {str(version)[:20]}, and this LiftLens reads version "
            f"{VERSION}. Upgrade LiftLens, or download the settings again."
        )
    return VERSION


def upgraded(stored: Mapping[str, Any], permanent_name: Callable[[str], str]) -> dict[str, Any]:
    version, settings = version_of(stored), dict(stored)
    if version == 1:
        # Its recommended method was Nearest, and it let totals serve as controls.
        settings.setdefault("keep_totals", True)
        if settings["method"] == "recommended":
            settings["method"] = "nearest"
    if version < VERSION and isinstance(settings["options"], Mapping):
        released = RELEASED_OPTIONS.get(permanent_name(str(settings["method"])), {})
        settings["options"] = {**released, **settings["options"]}
    return settings

"""Taking one remedy back, while whatever was changed since stays."""

from typing import Any, NamedTuple

from engine.settings import validated
from engine.spec import Spec

_ABSENT: Any = object()


class Applied(NamedTuple):
    """A remedy that was carried out, with the test just before and just after."""

    sentence: str
    before: Spec
    after: Spec

    def is_in(self, spec: Spec) -> bool:
        """Whether it still stands, which it does where undoing it would change something."""
        now, before, after = map(_settings, (spec, self.before, self.after))
        return bool(_reverted(now, before, after) != now)

    def undone(self, spec: Spec) -> Spec:
        settings = _reverted(*map(_settings, (spec, self.before, self.after)))
        first, *others = set(settings["start"].values())
        start = settings["start"] if others else first
        return validated(Spec, {**settings, "start": start, "cells": [*settings["cells"].values()]})


def _settings(spec: Spec) -> dict[str, Any]:
    """With each market's start and each cell under its own name."""
    cells = {cell.name: cell.model_dump() for cell in spec.cells}
    return {**spec.model_dump(), "start": spec.starts, "cells": cells}


def _reverted(now: Any, before: Any, after: Any) -> Any:
    """`now` without the change from `before` to `after`. What was changed again stays."""
    if before == after:
        return now
    parts = now, before, after
    if all(isinstance(each, dict) for each in parts):
        each = {key: _reverted(*(part.get(key, _ABSENT) for part in parts)) for key in now | before}
        return {key: value for key, value in each.items() if value is not _ABSENT}
    if isinstance(after, tuple | list):
        now, before = (() if each is _ABSENT else each for each in (now, before))
        kept = [item for item in now if item in before or item not in after]
        kept += [item for item in before if item not in after and item not in now]
        return type(after)(kept) if kept or parts[1] is not _ABSENT else _ABSENT
    return before if now == after else now

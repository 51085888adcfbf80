"""The result as a link stores it, so that a later version can tell whether it still agrees."""

import math
from collections.abc import Mapping
from typing import Any

from engine.analysis.cells import Comparison
from engine.data.preparation import Preparation
from engine.json_safe import json_safe
from engine.reporting.text.words import headline_sentence

_STORED = ("verdict", "lift", "lift_interval", "att", "incremental", "p_value")
# Looser than another machine's rounding, and tighter than anything that a page shows.
_SAME = 1e-4


def headline_of(comparison: Comparison, preparation: Preparation) -> dict[str, Any]:
    results = {
        cell: {name: getattr(analysis.effect, name) for name in _STORED}
        for cell, analysis in comparison.analyses.items()
    }
    data = preparation.model_dump(mode="json", exclude_defaults=True)
    return json_safe({"sentence": headline_sentence(comparison), "results": results, "data": data})


def still_holds(shared: Mapping[str, Any], comparison: Comparison) -> bool:
    return _agree(shared["results"], headline_of(comparison, Preparation())["results"])


def _agree(then: Any, now: Any) -> bool:
    if isinstance(then, Mapping) and isinstance(now, Mapping):
        return all(_agree(value, now.get(name)) for name, value in then.items())
    if isinstance(then, list) and isinstance(now, list):
        return all(map(_agree, then, now))
    if isinstance(then, int | float) and isinstance(now, int | float):
        return math.isclose(then, now, rel_tol=_SAME)
    return bool(then == now)

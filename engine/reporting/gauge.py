"""The small picture on a card: an interval against zero, or against break-even."""

import math
from html import escape
from typing import NamedTuple

from engine.reporting.palette import COLOURS
from engine.types import Interval

_PARTS = "".join(f'<span class="ll-{part}"></span>' for part in ("bar", "dot", "mark"))


class Gauge(NamedTuple):
    """An estimate and its interval, beside the value that it has to beat."""

    estimate: float
    interval: Interval
    mark: float
    mark_label: str

    def positions(self) -> tuple[float, float, float, float]:
        """Of the lower end, the estimate, the upper end and the mark, from 0 to 1."""
        values = (self.interval.lower, self.estimate, self.interval.upper, self.mark)
        finite = [value for value in values if math.isfinite(value)]
        least, span = min(finite), max(finite) - min(finite) or 1.0
        lower, estimate, upper, mark = (
            min(max(0.06 + 0.88 * (value - least) / span, 0.0), 1.0) for value in values
        )
        return lower, estimate, upper, mark

    @property
    def colour(self) -> str:
        return COLOURS["inconclusive" if self.interval.holds(self.mark) else "info"]

    def html(self) -> str:
        """For gauge.css. Screen readers skip it, since the card says the same in figures."""
        places = zip(("lower", "estimate", "upper", "mark"), self.positions(), strict=True)
        style = "".join(f"--{name}:{place:.1%};" for name, place in places)
        return (
            f'<div class="ll-gauge" style="{style}--bar:{self.colour}" aria-hidden="true">'
            f"{_PARTS}<small>{escape(self.mark_label)}</small></div>"
        )

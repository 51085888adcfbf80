"""From a team's saved tests to its budget: what each channel returns, and what to do."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import get_args

from engine.data.names import name_key
from engine.reporting.budget.channels import Channel, Move
from engine.reporting.budget.measurements import Measurement, Unused, measurements_of
from engine.reporting.text.tracking.listed_test import ListedTest
from engine.reporting.text.units import Units


@dataclass(frozen=True, eq=False)
class Budget:
    """The tests of one outcome in one currency."""

    units: Units
    offered: Sequence[Measurement]
    unused: Sequence[Unused]
    left_out: Collection[str] = ()
    """The links of the tests that the user set aside."""
    typed_value: float | None = None
    """The worth of one unit of the outcome, where the user gave one for all channels."""

    @property
    def counted(self) -> list[Measurement]:
        return [each for each in self.offered if each.test.link not in self.left_out]

    @property
    def tested_values(self) -> list[float]:
        """The worths of one unit that the tests were given, that of the latest test first."""
        latest_first = sorted(self.offered, key=lambda each: str(each.ended or ""), reverse=True)
        return list(dict.fromkeys(filter(None, (each.spec.unit_value for each in latest_first))))

    @property
    def unit_value(self) -> float | None:
        return self.typed_value or next(iter(self.tested_values), None)

    @cached_property
    def channels(self) -> list[Channel]:
        """Those that deserve more come first."""
        by_name: dict[str, list[Measurement]] = {}
        for each in self.counted:
            by_name.setdefault(name_key(each.channel), []).append(each)
        break_even = 1 / self.unit_value if self.unit_value else None
        found = [Channel(own[0].channel, own, break_even) for own in by_name.values()]
        return sorted(
            found,
            key=lambda channel: (
                get_args(Move).index(channel.move),
                -max(each.iroas for each in channel.evidence.values()),
            ),
        )

    @property
    def per(self) -> int:
        """The spend that every return here is given for."""
        return self.units.per_spend(max(abs(each.iroas) for each in self.offered))


def budgets_of(tests: Sequence[ListedTest]) -> list[Budget]:
    """One for each outcome and currency, that with the most tests first."""
    measurements, unused = measurements_of(tests)
    alike: dict[tuple[str, str], list[Measurement]] = {}
    for each in measurements:
        key = name_key(each.spec.outcome), name_key(_currency(each, measurements))
        alike.setdefault(key, []).append(each)
    budgets = []
    for own in sorted(alike.values(), key=len, reverse=True):
        units = replace(own[0].test.units, currency=_currency(own[0], measurements))
        others = {
            each.test.link: Unused(each.test, f"it measured {_measured(each)}")
            for each in measurements
            if each not in own
        }
        budgets.append(Budget(units, own, [*others.values(), *unused]))
    return budgets


def _currency(measurement: Measurement, everything: Sequence[Measurement]) -> str:
    """A test that names none is taken to share that of its outcome's other tests, if they agree."""
    named = {
        name_key(each.spec.currency): each.spec.currency
        for each in everything
        if each.spec.currency and name_key(each.spec.outcome) == name_key(measurement.spec.outcome)
    }
    return measurement.spec.currency or (named.popitem()[1] if len(named) == 1 else "")


def _measured(measurement: Measurement) -> str:
    spec = measurement.spec
    return f"{spec.outcome}, with its spend in {spec.currency or 'no stated currency'}"

"""Writing figures in the user's units."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

from engine.analysis.analysis import Analysis
from engine.analysis.money.plausible import MONEY_WORDS, outcome_kind
from engine.analysis.money.spend import Spend
from engine.data.formula import Formula
from engine.data.names import readable
from engine.data.vocabulary import words
from engine.phrases import amount, percent, rough
from engine.types import Interval


@dataclass(frozen=True)
class Units:
    outcome: str
    period: str = "period"
    currency: str = ""
    is_money: bool = False
    is_ratio: bool = False
    n_tested: int = 1

    @classmethod
    def of(cls, analysis: Analysis) -> Self:
        study, formula = analysis.study, analysis.study.extract.outcome
        is_ratio = study.extract.is_ratio
        return cls(
            outcome=readable(formula.metric or analysis.spec.outcome),
            period=study.unit,
            currency=analysis.spec.currency,
            is_money=outcome_kind(analysis.panel, analysis.spec.outcome) == "money",
            is_ratio=is_ratio,
            n_tested=study.n_tested,
        )

    @property
    def per_market(self) -> str:
        """What an ATT is measured over."""
        if self.is_ratio:
            return "over the test markets together"
        return f"per {self.period}" if self.n_tested == 1 else f"per market and {self.period}"

    def money(self, value: float) -> str:
        text = f"{value:z,.2f}".replace("-", "−") if 0.1 <= abs(value) < 100 else amount(value)
        return self._in_currency(text)

    def alike(self, like: float) -> Callable[[float], str]:
        """Writes the ends of a return's interval with the decimals of its estimate."""
        if not self.is_money or not 0.1 <= abs(like) < 100:
            return self.of_outcome
        return lambda value: self._in_currency(f"{value:z,.2f}".replace("-", "−"))

    def rough_money(self, value: float, interval: Interval | None) -> str:
        """An estimate, or an end of its interval, rounded to what the test knows."""
        if not 100 <= abs(value) < math.inf:
            return self.money(value)
        return self._in_currency(rough(value, _reach(interval)))

    def rough(self, value: float, interval: Interval | None) -> str:
        return (
            self.rough_money(value, interval) if self.is_money else rough(value, _reach(interval))
        )

    def rough_change(self, value: float, interval: Interval | None) -> str:
        return ("+" if value > 0 else "") + self.rough(value, interval)

    def spend(self, value: float, of: Spend | None) -> str:
        """A column's total is an estimate, and a typed one keeps its digits."""
        if of is None or not of.reach:
            return self.money(value)
        return self.rough_money(value, Interval(-of.reach, of.reach))

    def per_spend(self, iroas: float) -> int:
        """Nobody says 0.0659 orders per dollar, but 65.9 for every thousand."""
        return 1000 if not self.is_money and 0 < abs(iroas) < 1 else 1

    def round_money(self, value: int) -> str:
        return self._in_currency(f"{value:,}")

    def price(self, value: float) -> str:
        """An amount that the user typed, with all of its digits."""
        is_plain = value == round(value, 2 if value < 100 else 0)
        digits = f"{value:,.2f}" if value == round(value, 2) else f"{value:,.10g}"
        return self.money(value) if is_plain else self._in_currency(digits)

    def _in_currency(self, text: str) -> str:
        """With the currency's symbol before the digits, or its code after them."""
        if self.currency.isalpha():
            return f"{text} {self.currency}"
        digits = text.lstrip("−")
        return text[: -len(digits)] + self.currency + digits

    def of_outcome(self, value: float) -> str:
        return self.money(value) if self.is_money else amount(value)

    def change(self, value: float) -> str:
        return ("+" if value > 0 else "") + self.of_outcome(value)


def is_money(outcome: Formula) -> bool:
    """By its names alone, where its values are not at hand."""
    return outcome.divisor is None and all(
        words(metric) & MONEY_WORDS for metric in outcome.metrics
    )


def signed_percent(share: float) -> str:
    return percent(share, signed=True)


def range_text(interval: Interval, write: Callable[[float], str]) -> str:
    lower, upper = interval
    if math.isinf(lower) and math.isinf(upper):
        return "unbounded"
    if math.isinf(upper):
        return f"{write(lower)} or more"
    return f"{write(upper)} or less" if math.isinf(lower) else f"{write(lower)} to {write(upper)}"


def confidence(alpha: float) -> str:
    return f"{100 * (1 - alpha):.4g}%"


def p_text(p_value: float, alpha: float) -> str:
    """With enough digits to show on which side of α it lies."""
    if p_value < 0.001 <= alpha:
        return "below 0.001"
    digits = next((n for n in range(3, 9) if (round(p_value, n) <= alpha) == (p_value <= alpha)), 9)
    return f"{p_value:.{digits}f}"


def chance_text(chance: float) -> str:
    """Never 0% or 100%, which no test can show."""
    return "over 99%" if chance > 0.99 else "under 1%" if chance < 0.01 else f"{chance:.0%}"


def _reach(interval: Interval | None) -> float:
    return math.inf if interval is None else (interval.upper - interval.lower) / 2

"""Formulas over a panel's metrics: names, numbers, + − × ÷ and brackets. Nothing is `eval`ed."""

import operator
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from engine.data.names import find_name, name_key
from engine.errors import InputError
from engine.types import FloatArray

_MAX_LENGTH = 300
_MAX_BRACKETS = 30
_SIGNS = {"+": "+", "-": "-", "−": "-", "*": "*", "×": "*", "/": "/", "÷": "/", "(": "(", ")": ")"}
_OPERATIONS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": np.divide}
_WORD_END = rf"(?=\s*(?:[{re.escape(''.join(_SIGNS))}]|$))"
_NUMBER = re.compile(rf"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?{_WORD_END}")
_QUOTED = re.compile(r'`([^`]+)`|"([^"]+)"')
_WORD = re.compile(rf".+?{_WORD_END}", re.DOTALL)

Pool = Callable[[FloatArray], FloatArray]


@dataclass(frozen=True)
class Formula:
    """A metric, a number, or a sign with the formulas on its two sides."""

    metric: str | None = None
    number: float = 0.0
    sign: str | None = None
    sides: tuple["Formula", ...] = ()

    @property
    def metrics(self) -> tuple[str, ...]:
        if self.metric is not None:
            return (self.metric,)
        return tuple(dict.fromkeys(metric for side in self.sides for metric in side.metrics))

    @property
    def divisor(self) -> "Formula | None":
        """The first part that holds a metric and is divided by. A formula with one is a ratio."""
        if self.sign == "/" and self.sides[1].metrics:
            return self.sides[1]
        return next(filter(None, (side.divisor for side in self.sides)), None)

    def evaluate(self, values: Mapping[str, FloatArray], pool: Pool | None = None) -> FloatArray:
        """The formula for each market and period, or for the groups that `pool` averages.

        A ratio is formed after pooling its parts. It is NaN where its denominator is zero.
        """
        with np.errstate(all="ignore"):
            result = self._evaluate(values, pool)
        return result if self.metric else np.where(np.isfinite(result), result, np.nan)

    def _evaluate(self, values: Mapping[str, FloatArray], pool: Pool | None) -> Any:
        if pool and self.metrics and not self.divisor:
            return pool(self._evaluate(values, None))
        if self.sign is None:
            return self.number if self.metric is None else values[self.metric]
        left, right = (side._evaluate(values, pool) for side in self.sides)
        return _OPERATIONS[self.sign](left, right)  # type: ignore[operator]


def parse_formula(text: str, metrics: Sequence[str]) -> Formula:
    """Read `text`, in which a metric's name may hold spaces and signs, or stand in backticks."""
    if name_key(text) in map(name_key, metrics):
        return Formula(metric=find_name(text, metrics, "metric"))
    if len(text) > _MAX_LENGTH or text.count("(") > _MAX_BRACKETS:
        raise InputError(
            f"A formula may have {_MAX_LENGTH} characters and {_MAX_BRACKETS} brackets at most. "
            "Shorten it, or add its result to the file as a column."
        )
    parser = _Parser(text, list(_tokens(text, metrics)))
    formula = parser.sum()
    if parser.tokens:
        raise parser.error()
    if not formula.metrics:
        raise InputError(f'The formula "{text}" names no metric. Use one, such as {metrics[0]}.')
    return formula


def quote_metric(metric: str) -> str:
    """A metric's name as it can safely stand in a formula."""
    is_plain = not re.search(r"^[\d.]|[-+−*×/÷()\"]", metric) or "`" in metric
    return metric if is_plain else f"`{metric}`"


def _tokens(text: str, metrics: Sequence[str]) -> Iterator[str | Formula]:
    longest_first = sorted(metrics, key=len, reverse=True)
    known = re.compile(f"(?:{'|'.join(map(re.escape, longest_first))}){_WORD_END}", re.IGNORECASE)
    rest = text.strip()
    while rest:
        if match := known.match(rest) or _QUOTED.match(rest):
            yield Formula(metric=find_name(match[match.lastindex or 0], metrics, "metric"))
        elif rest[0] in _SIGNS:
            yield _SIGNS[rest[0]]
        elif match := _NUMBER.match(rest):
            yield Formula(number=float(match[0]))
        elif match := _WORD.match(rest):
            yield Formula(metric=find_name(match[0], metrics, "metric"))
        rest = rest[match.end() if match else 1 :].lstrip()


@dataclass
class _Parser:
    text: str
    tokens: list[str | Formula]

    def sum(self) -> Formula:
        return self._chain(("+", "-"), lambda: self._chain(("*", "/"), self._factor))

    def error(self) -> InputError:
        return InputError(
            f'The formula "{self.text}" is incomplete, or has a sign or bracket out of place. '
            "Write it like (revenue - spend) / revenue."
        )

    def _take(self, signs: tuple[str, ...]) -> str | None:
        return str(self.tokens.pop(0)) if self.tokens and self.tokens[0] in signs else None

    def _chain(self, signs: tuple[str, ...], operand: Callable[[], Formula]) -> Formula:
        formula = operand()
        while sign := self._take(signs):
            formula = Formula(sign=sign, sides=(formula, operand()))
        return formula

    def _factor(self) -> Formula:
        negated = self._take(("-", "+")) == "-"
        if self._take(("(",)):
            factor = self.sum()
            if not self._take((")",)):
                raise self.error()
        elif self.tokens and isinstance(token := self.tokens.pop(0), Formula):
            factor = token
        else:
            raise self.error()
        return Formula(sign="-", sides=(Formula(), factor)) if negated else factor

"""Estimates that keep their scores, and all the inference that needs nothing else.

An estimate's error is, to first order, the sum of its scaled scores over independent units. So
the scores of a sum are the sum of the scores, and the scores alone give every covariance.
Chernozhukov and others (2018), "Double/debiased machine learning for treatment and structural
parameters", Econometrics Journal 21(1), sections 3.2 and 3.4.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from engine.data.names import find_positions
from engine.errors import InputError
from engine.inference.arguments import check_alpha, check_choice
from engine.inference.multiplicity import bonferroni, holm, romano_wolf
from engine.spend.bootstrap import SAMPLERS, joint_critical_value, null_draws
from engine.spend.rows import Rows
from engine.types import FloatArray


@dataclass(frozen=True, eq=False)
class Scores:
    """All that inference needs to know of m estimates."""

    names: tuple[str, ...]
    estimates: FloatArray
    """(repetitions, m)"""
    scaled: FloatArray
    """(repetitions, units, m), scaled so that an estimate's variance is their sum of squares."""
    freedom: FloatArray
    """(m,) degrees of freedom of each t-statistic, infinite for the normal distribution."""
    rows: Rows
    seed: int


class Estimates:
    """Effects with their joint uncertainty, from `partially_linear`.

    Those from the same rows, clusters and number of repetitions can be added, subtracted and
    `concat`enated.

    Examples:
        >>> import engine
        >>> rng = np.random.default_rng(0)
        >>> frame = pd.DataFrame(rng.normal(size=(2000, 3)), columns=["demand", "tv", "radio"])
        >>> frame["tv"] += frame["demand"]
        >>> frame["sales"] = frame.eval("5 * demand + 3 * tv + radio") + rng.normal(size=2000)
        >>> asked = {"outcome": "sales", "learner": "linear"}
        >>> tv = engine.partially_linear(frame, treatments="tv", controls="demand", **asked)
        >>> radio = engine.partially_linear(frame, treatments="radio", controls="demand", **asked)
        >>> (tv - radio).table()["estimate"].round().to_dict()
        {'tv - radio': 2.0}
    """

    def __init__(self, scores: Scores) -> None:
        self._scores = scores

    def table(
        self, alpha: float = 0.05, joint: bool = False, multipliers: str = "normal"
    ) -> pd.DataFrame:
        """A row for each treatment: `estimate`, `se`, `t`, `p_value`, `lower` and `upper`.

        Args:
            alpha: Each confidence interval covers its effect with probability 1 − `alpha`.
            joint: Make them all do so together, by a bootstrap. `p_value` is never adjusted.
            multipliers: The bootstrap's: "normal", "wild" or "bayes".
        """
        from scipy.special import ndtr, stdtr, stdtrit

        check_alpha(alpha)
        multipliers = check_choice(multipliers, "multipliers", list(SAMPLERS))
        scores = self._scores
        tail = alpha / 2
        if joint and len(scores.names) > 1:
            draws = null_draws(scores.scaled, multipliers, scores.seed)
            # The bootstrap's own noise must not make a joint interval the narrower one.
            tail = min(tail, ndtr(-joint_critical_value(draws, alpha)))
        estimate, error = median_over_repetitions(scores.estimates, scores.scaled)
        t_values = _ratio(estimate, error)
        margin = -stdtrit(scores.freedom, tail) * error
        return pd.DataFrame(
            {
                "estimate": estimate,
                "se": error,
                "t": t_values,
                "p_value": 2 * stdtr(scores.freedom, -np.abs(t_values)),
                "lower": estimate - margin,
                "upper": estimate + margin,
            },
            index=pd.Index(scores.names, name="treatment"),
        )

    def adjusted_p(self, method: str = "romano-wolf", *, multipliers: str = "normal") -> pd.Series:
        """Each treatment's p-value, adjusted for there being several.

        Args:
            method: "romano-wolf", "holm" or "bonferroni".
            multipliers: Of Romano-Wolf's bootstrap, as in `table`.
        """
        from scipy.special import ndtri

        method = check_choice(method, "method", ["romano-wolf", "holm", "bonferroni"])
        multipliers = check_choice(multipliers, "multipliers", list(SAMPLERS))
        single = self.table()["p_value"]
        p_values = single.to_numpy()
        adjusted = bonferroni(p_values) if method == "bonferroni" else holm(p_values)
        if method == "romano-wolf":
            draws = null_draws(self._scores.scaled, multipliers, self._scores.seed)
            stepped = romano_wolf(ndtri(p_values / 2), draws.reshape(-1, len(p_values)))
            # It lies between these two, which are exact where the draws are too few to tell.
            adjusted = np.clip(stepped, p_values, adjusted)
        return pd.Series(adjusted, index=single.index, name="p_adjusted")

    def __add__(self, other: "Estimates") -> "Estimates":
        return _combine(self, other, "+") if isinstance(other, Estimates) else NotImplemented

    def __sub__(self, other: "Estimates") -> "Estimates":
        return _combine(self, other, "-") if isinstance(other, Estimates) else NotImplemented

    def __repr__(self) -> str:
        return f"Estimates\n{self.table()}"


def concat(estimates: Iterable[Estimates]) -> Estimates:
    """Put estimates from the same rows in one table, for inference on all of them at once.

    Args:
        estimates: A list of them. A name that comes again is numbered: "price", "price (2)".

    Examples:
        >>> import engine
        >>> rng = np.random.default_rng(0)
        >>> frame = pd.DataFrame(rng.normal(size=(2000, 3)), columns=["demand", "tv", "radio"])
        >>> frame["tv"] += frame["demand"]
        >>> frame["sales"] = frame.eval("5 * demand + 3 * tv + radio") + rng.normal(size=2000)
        >>> asked = {"outcome": "sales", "learner": "linear"}
        >>> tv = engine.partially_linear(frame, treatments="tv", controls="demand", **asked)
        >>> radio = engine.partially_linear(frame, treatments="radio", controls="demand", **asked)
        >>> engine.concat([tv, radio]).adjusted_p("holm").round(3).to_dict()
        {'tv': 0.0, 'radio': 0.0}
    """
    given = list(estimates) if isinstance(estimates, Iterable) else []
    if not given or not all(isinstance(each, Estimates) for each in given):
        raise InputError("concat needs a list of Estimates, as in concat([first, second]).")
    parts = [_aligned(each._scores, given[0]._scores) for each in given]
    return Estimates(
        replace(
            parts[0],
            names=_numbered(name for part in parts for name in part.names),
            estimates=np.concatenate([part.estimates for part in parts], axis=1),
            scaled=np.concatenate([part.scaled for part in parts], axis=2),
            freedom=np.concatenate([part.freedom for part in parts]),
        )
    )


def select(estimates: Estimates, *names: str) -> Estimates:
    """Some of the treatments, as in `select(both, "search") - select(both, "social")`."""
    scores = estimates._scores
    kept = find_positions(names, scores.names, "treatment")
    return Estimates(
        replace(
            scores,
            names=tuple(scores.names[position] for position in kept),
            estimates=scores.estimates[:, kept],
            scaled=scores.scaled[:, :, kept],
            freedom=scores.freedom[kept],
        )
    )


def median_over_repetitions(
    estimates: FloatArray, scaled: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """θ = median θ[r] and its standard error √median(se[r]² + (θ[r] − θ)²), each (m,)."""
    median = np.median(estimates, axis=0)
    variances = np.sum(scaled**2, axis=1) + (estimates - median) ** 2
    return median, np.sqrt(np.median(variances, axis=0))


def _ratio(estimate: FloatArray, error: FloatArray) -> FloatArray:
    """t, also where there is no error, as when an estimate is subtracted from itself."""
    certain = np.where(estimate == 0, 0, np.copysign(np.inf, estimate))
    return np.divide(estimate, error, out=certain, where=error > 0)


def _combine(first: Estimates, second: Estimates, operator: str) -> Estimates:
    """Add or subtract row by row. A single estimate is paired with each of the others."""
    left, right = first._scores, _aligned(second._scores, first._scores)
    counts = len(left.names), len(right.names)
    if counts[0] != counts[1] and 1 not in counts:
        raise InputError(
            f"{counts[0]} estimates cannot be paired with {counts[1]}. Give both sides the same "
            "number of treatments, or one side a single one."
        )
    sign = 1 if operator == "+" else -1
    terms = [f"({name})" if " + " in name or " - " in name else name for name in right.names]
    pairs = np.broadcast(np.array(left.names), np.array(terms))
    return Estimates(
        replace(
            left,
            names=_numbered(f"{name} {operator} {term}" for name, term in pairs),
            estimates=left.estimates + sign * right.estimates,
            scaled=left.scaled + sign * right.scaled,
            freedom=np.minimum(left.freedom, right.freedom),
        )
    )


def _aligned(scores: Scores, model: Scores) -> Scores:
    """`scores` with its units in the order that they have in `model`."""
    if len(scores.estimates) != len(model.estimates):
        raise InputError(
            f"These estimates have different numbers of repetitions ({len(model.estimates)} and "
            f"{len(scores.estimates)}), so they cannot be combined. Fit both with the same number."
        )
    if scores.rows is model.rows:
        return scores
    return replace(
        scores, scaled=scores.scaled[:, model.rows.units_in(scores.rows)], rows=model.rows
    )


def _numbered(names: Iterable[str]) -> tuple[str, ...]:
    distinct: list[str] = []
    for name in names:
        candidate, count = name, 1
        while candidate in distinct:
            count += 1
            candidate = f"{name} ({count})"
        distinct.append(candidate)
    return tuple(distinct)

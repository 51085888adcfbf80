"""Double machine learning for y = θ·d + g(x) + noise, on any table."""

from collections.abc import Hashable, Iterable, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from engine.data.names import find_positions
from engine.errors import InputError
from engine.inference.arguments import check_choice, check_count
from engine.phrases import counted
from engine.spend.cross_fitting import (
    cross_fit,
    draw_folds,
    effects_and_scores,
    unexplained_shares,
)
from engine.spend.estimates import Estimates, Scores
from engine.spend.learners import LEARNERS, Learner, from_regressor
from engine.spend.rows import Rows
from engine.types import FloatArray, IntArray

_LEAST_TRAINING_ROWS = 5
# A treatment with less of its variance unexplained than this has only rounding left.
_LEAST_UNEXPLAINED = 1e-8


def partially_linear(
    frame: pd.DataFrame,
    *,
    outcome: str,
    treatments: str | Iterable[str],
    controls: str | Iterable[str],
    learner: Any = "lasso",
    folds: int | str = 5,
    cluster: str | None = None,
    repetitions: int = 1,
    seed: int = 0,
) -> Estimates:
    """Each treatment's effect on the outcome, with the controls and other treatments held fixed.

    With cross-fitted residuals u of the outcome and v of the treatment, θ = Σvu / Σv²
    (Chernozhukov and others, 2018). It is causal only if the controls hold all that moves both a
    treatment and the outcome.

    Args:
        frame: A row for each observation.
        outcome: Its column.
        treatments: The columns whose effects are wanted, such as each channel's spend.
        controls: The columns to hold fixed.
        learner: "linear" (least squares), "lasso" (with a cross-validated penalty), "forest" (the
            lasso, plus a random forest on what it leaves), or a scikit-learn regressor.
        folds: Their number, or a column that names each row's fold.
        cluster: A column. Rows that share its value stay in one fold and may depend on each other.
        repetitions: Each draws new folds. The estimate is their median, and their spread widens
            its standard error.
        seed: The same seed gives the same folds.

    Examples:
        >>> import engine
        >>> rng = np.random.default_rng(0)
        >>> frame = pd.DataFrame(rng.normal(size=(2000, 3)), columns=["demand", "tv", "radio"])
        >>> frame["tv"] += frame["demand"]
        >>> frame["sales"] = frame.eval("5 * demand + 3 * tv + radio") + rng.normal(size=2000)
        >>> found = engine.partially_linear(
        ...     frame, outcome="sales", treatments=["tv", "radio"], controls="demand"
        ... )
        >>> found.table()["estimate"].round(1).to_dict()
        {'tv': 3.0, 'radio': 1.0}
    """
    if not isinstance(frame, pd.DataFrame) or frame.empty:
        raise InputError("frame holds no table. Give a pandas DataFrame with at least some rows.")
    fit = _learner(learner)
    check_count(repetitions, "repetitions", least=1)
    rng = np.random.default_rng(check_count(seed, "seed", least=0))
    treatment_names, control_names = _names(frame, treatments), _names(frame, controls)
    names = [_name(frame, outcome), *treatment_names, *control_names]
    check_roles(names, len(treatment_names), "treatment")
    columns = {name: _numbers(frame, name) for name in names}

    clusters = None if cluster is None else _codes(frame, cluster)
    given_folds = _codes(frame, folds) if isinstance(folds, str) else None
    order = _row_order([columns[name] for name in sorted(names)], clusters, given_folds, rng)
    units = np.arange(len(frame)) if clusters is None else clusters[order]
    if given_folds is None:
        n_folds = _fold_count(folds, units, "row" if clusters is None else "cluster")
        splits = [draw_folds(units, n_folds, rng) for _ in range(repetitions)]
    else:
        splits = [_checked_folds(given_folds[order], units, str(folds), repetitions)]

    table = np.column_stack([columns[name][order] for name in names])
    y, d, x = table[:, 0], *np.hsplit(table[:, 1:], [len(treatment_names)])
    _check_variation(table, names, len(treatment_names), splits)
    _check_unexplained(unexplained_shares(d, x), treatment_names)
    fits = []
    for split in splits:
        residuals = cross_fit(y, d, x, split, fit, int(rng.integers(2**31)))
        _check_unexplained(np.mean(residuals.treatment**2, axis=0) / d.var(axis=0), treatment_names)
        fits.append(effects_and_scores(residuals, units))
    return Estimates(
        Scores(
            names=tuple(treatment_names),
            estimates=np.array([effects for effects, _ in fits]),
            scaled=np.array([scores for _, scores in fits]),
            freedom=np.full(len(treatment_names), np.inf),
            rows=Rows.of(frame, units[np.argsort(order)]),
            seed=seed,
        )
    )


def check_roles(names: Sequence[str], n_treatments: int, noun: str) -> None:
    """`names` are the outcome, the treatments and the controls. `noun` is a treatment's word."""
    if not n_treatments:
        raise InputError(f"No {noun} is given. Name at least one.")
    roles = ["the outcome", *[f"a {noun}"] * n_treatments]
    roles += ["a control"] * (len(names) - len(roles))
    for position, name in enumerate(names):
        if (first := names.index(name)) < position:
            raise InputError(
                f'"{name}" is both {roles[first]} and {roles[position]}. Keep one of the two.'
            )


def _learner(learner: Any) -> Learner:
    is_regressor = all(hasattr(learner, method) for method in ("fit", "predict", "get_params"))
    if is_regressor and not isinstance(learner, type):
        return partial(from_regressor, learner)
    if not isinstance(learner, str):
        raise InputError(
            f"learner cannot be {learner!r}. Choose linear, lasso or forest, or give a "
            "scikit-learn regressor such as Ridge()."
        )
    return LEARNERS[check_choice(learner, "learner", list(LEARNERS))]


def _names(frame: pd.DataFrame, wanted: Any) -> list[str]:
    """The table's own spelling of one column name or several."""
    if isinstance(wanted, str) or not isinstance(wanted, Iterable):
        wanted = () if wanted is None else (wanted,)
    known = [str(name) for name in frame.columns]
    names = [known[position] for position in find_positions(wanted, known, "column")]
    for name in names:
        if known.count(name) > 1:
            raise InputError(f'Several columns are named "{name}". Rename all but one.')
    return names


def _name(frame: pd.DataFrame, wanted: Hashable) -> str:
    return _names(frame, str(wanted))[0]


def _column(frame: pd.DataFrame, name: str) -> pd.Series:
    column = frame.iloc[:, [str(each) for each in frame.columns].index(name)]
    if (missing := column.isna().to_numpy()).any():
        raise InputError(
            f'The column "{name}" lacks {counted(int(missing.sum()), "value")}, the first in row '
            f"{frame.index[missing.argmax()]}. Fill them in, or drop those rows."
        )
    return column


def _numbers(frame: pd.DataFrame, name: str) -> FloatArray:
    column = _column(frame, name)
    values = np.full(len(column), np.nan)
    if column.dtype.kind not in "mMc":
        values = pd.to_numeric(column, errors="coerce").to_numpy(dtype=float, na_value=np.nan)
    if not (is_finite := np.isfinite(values)).all():
        row = int(is_finite.argmin())
        raise InputError(
            f'The column "{name}" holds "{column.iloc[row]}" in row {frame.index[row]}, which is '
            "not a finite number. Correct it, or turn categories into columns of 0 and 1."
        )
    return values


def _codes(frame: pd.DataFrame, wanted: str) -> IntArray:
    """(rows,) a column's distinct values, numbered in an order that the rows' has no part in."""
    return pd.factorize(_column(frame, _name(frame, wanted)).astype(str), sort=True)[0]


def _row_order(
    columns: list[FloatArray],
    clusters: IntArray | None,
    folds: IntArray | None,
    rng: np.random.Generator,
) -> IntArray:
    """A random order that depends only on what the rows hold.

    Clusters stay together, so that a learner's own cross-validation seldom splits one.
    """
    labels = [codes for codes in (clusters, folds) if codes is not None]
    order = rng.permutation(np.lexsort([*labels, *columns]))
    return order if clusters is None else order[np.argsort(clusters[order], kind="stable")]


def _fold_count(folds: object, units: IntArray, noun: str) -> int:
    n_folds, n_units = check_count(folds, "folds", least=2), int(units.max()) + 1
    if n_units < n_folds:
        raise InputError(
            f"{counted(n_units, noun)} cannot fill {n_folds} folds. Give more {noun}s, or ask for "
            "fewer folds."
        )
    return n_folds


def _checked_folds(folds: IntArray, units: IntArray, name: str, repetitions: int) -> IntArray:
    if repetitions > 1:
        raise InputError(
            f'The column "{name}" fixes the folds, so repetitions would all be alike. Give folds '
            "as a number, or leave repetitions at 1."
        )
    if not folds.any():
        raise InputError(f'The column "{name}" puts all rows in one fold. Give it two or more.')
    if len(np.unique(units * (folds.max() + 1) + folds)) > units.max() + 1:
        raise InputError(
            f'The column "{name}" splits a cluster over several folds. Keep each cluster in one '
            "fold, or give folds as a number."
        )
    return folds


def _check_variation(
    table: FloatArray, names: list[str], n_treatments: int, splits: list[IntArray]
) -> None:
    n_training = min(len(split) - int(np.bincount(split).max()) for split in splits)
    if n_training < _LEAST_TRAINING_ROWS:
        raise InputError(
            f"Leaving out a fold leaves {counted(n_training, 'row')} to learn from, and at least "
            f"{_LEAST_TRAINING_ROWS} are needed. Give more rows."
        )
    for name, column in zip(names[: 1 + n_treatments], table.T, strict=False):
        if np.ptp(column) <= 1e-14 * np.abs(column).max():
            raise InputError(
                f'"{name}" does not vary: it is {column[0]:g} in every row, so no effect can be '
                "measured. Choose another column."
            )


def _check_unexplained(shares: FloatArray, names: list[str]) -> None:
    if shares.min() < _LEAST_UNEXPLAINED:
        raise InputError(
            f'The controls and other treatments predict "{names[shares.argmin()]}" entirely, so '
            "its effect cannot be told from theirs. Leave out the columns that it is made from."
        )

"""`combine`: one return from several tests of a channel."""

import warnings
from collections.abc import Iterable
from typing import Any

from engine.analysis.analysis import Analysis
from engine.api.result import Result
from engine.data.names import name_key
from engine.errors import InputError
from engine.inference.random_effects import combine_returns, implied_error
from engine.json_safe import json_safe
from engine.phrases import listing


def combine(results: Iterable[Result]) -> dict[str, Any]:
    """A channel's return from several tests of it, allowing for campaigns that really differ.

    The dict holds the mean return `iroas` with its `iroas_interval`, the wider `next_interval` for
    the return of one more campaign, and `chance_paid`: that the mean return is above break-even,
    or None without a `unit_value`. The intervals have the tests' smallest `alpha`.

    A test that is repeated, in doubt, still running or of an assumed spend gives a UserWarning.

    Args:
        results: Results of `analyze` with a `spend`, of the same outcome and currency.

    Examples:
        >>> import engine
        >>> test = {"outcome": "revenue", "start": "2025-06-09", "spend": 15_000}
        >>> panel, markets = engine.sample_panel(), ["Denver", "Charlotte"]
        >>> results = [engine.analyze(panel, test=market, **test) for market in markets]
        >>> sorted(engine.combine(results))
        ['chance_paid', 'iroas', 'iroas_interval', 'next_interval']
    """
    given = list(results) if isinstance(results, Iterable) else []
    if not given or not all(isinstance(each, Result) for each in given):
        raise InputError(
            "combine needs a list of results from analyze. For a test with cells, give one of its "
            "`results`."
        )
    specs = [each._analysis.spec for each in given]
    _require_one("outcomes", [spec.outcome for spec in specs])
    _require_one("currencies", [spec.currency for spec in specs if spec.currency])

    numbered, cautions = dict[object, tuple[int, Result]](), []
    for number, result in enumerate(given, 1):
        if (subject := _subject(result._analysis)) in numbered:
            cautions.append(
                f"Test {number} repeats test {numbered[subject][0]}, and takes its place."
            )
        numbered[subject] = number, result
    returns, errors, cuts = [], [], set()
    for number, result in numbered.values():
        iroas, error = _return_of(number, result._analysis)
        summary = result.summary()
        returns.append(iroas)
        errors.append(error)
        cuts.add(summary["spend"] < 0)
        cautions += _cautions(number, summary)
    if len(cuts) > 1:
        cautions.append(
            "Some tests cut spend and others added it. Spend beyond the usual tends to return "
            "less, so combine each kind by itself too."
        )
    values = [spec.unit_value for spec in specs if spec.unit_value]
    if len(set(values)) > 1:
        cautions.append(f"The unit values differ, so chance_paid uses the last, {values[-1]:g}.")
    for caution in cautions:
        warnings.warn(caution, stacklevel=2)

    combined, alpha = combine_returns(returns, errors), min(spec.alpha for spec in specs)
    return json_safe(
        {
            "iroas": combined.estimate,
            "iroas_interval": combined.mean.interval(alpha),
            "next_interval": combined.next.interval(alpha),
            "chance_paid": combined.mean.chance_above(1 / values[-1]) if values else None,
        }
    )


def _require_one(plural: str, names: list[str]) -> None:
    if len(distinct := {name_key(name): name for name in names}) > 1:
        raise InputError(
            f"These tests have different {plural}: {listing(distinct.values())}. Combine only "
            "those that share one."
        )


def _subject(analysis: Analysis) -> object:
    """The same for one test, whatever its method, end or later data."""
    study = analysis.study
    rows = analysis.panel.find_markets(study.test_markets)
    first = analysis.panel.periods.get_loc(study.periods[study.n_pre])
    observed = [analysis.panel.values[name][rows, first] for name in study.extract.outcome.metrics]
    return frozenset(study.test_markets), study.periods[study.n_pre], *map(frozenset, observed)


def _return_of(number: int, analysis: Analysis) -> tuple[float, float]:
    returns, spec = analysis.returns, analysis.spec
    if returns is None or returns.iroas is None or returns.iroas_interval is None:
        raise InputError(
            f"Test {number} has no return on spend. Analyse it with a spend, and with an outcome "
            "that is no ratio."
        )
    two_sided = spec.alternative == "two-sided"
    error = implied_error(returns.iroas, returns.iroas_interval, spec.alpha, two_sided=two_sided)
    if error is None:
        raise InputError(
            f"The interval of test {number}'s return is unbounded or has no width, so the test "
            "cannot be weighed against the others. Leave it out."
        )
    return returns.iroas, error


def _cautions(number: int, summary: dict[str, Any]) -> list[str]:
    found = [f"Test {number} is in doubt: {warning}" for warning in summary["warnings"][:1]]
    if summary["status"] == "running":
        found.append(f"Test {number} is still running, so it counts with its return so far.")
    if summary.get("spend_source") == "planned":
        found.append(f"The spend of test {number} is assumed from its plan. Give the real one.")
    return found

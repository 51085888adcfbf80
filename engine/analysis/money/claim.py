"""What the ad platform claims for the spend that changed, beside what that spend caused.

The claim is matched to the effect just as a spend is: a total is spread over the test, and of a
column only the change from its own counterfactual counts.
"""

from typing import NamedTuple

from engine.analysis.analysis import Analysis
from engine.errors import InputError
from engine.types import Interval


class Claim(NamedTuple):
    total: float
    """Negative for a cut, as the effect is."""
    factor: float
    """The incremental over that: what to multiply the platform's reports by."""
    interval: Interval


def claim_of(analysis: Analysis) -> Claim | None:
    """None where no claim is given, or the outcome is a ratio."""
    if (given := analysis.spec.reported) is None:
        return None
    if isinstance(given, float):
        given = abs(given) * (-1 if analysis.kind == "go-dark" else 1)
    try:
        returns = analysis.changed(spend=given, reported=None, unit_value=None).returns
    except InputError as error:
        raise InputError(
            f"The platform's claim cannot be used. {error}".replace("the spend", "the claim")
        ) from None
    if returns is None or returns.iroas is None or returns.iroas_interval is None:
        return None
    return Claim(returns.spend, returns.iroas, returns.iroas_interval)

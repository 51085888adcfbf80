"""The shape of a conformal p-value curve, in plain words."""

import numpy as np

from engine.inference.inversion import Inversion
from engine.types import Alternative


def read_shape(inversion: Inversion, estimate: float, alternative: Alternative) -> list[str]:
    interval = inversion.interval
    if interval is None:
        return [
            "The curve never reaches the level α, so no constant effect is accepted and the "
            "conformal interval is empty. The gaps vary more during the test than before it, as "
            "they do when the effect changes from period to period or the fit has worn off."
        ]
    is_two_sided = alternative == "two-sided"
    faults = {
        "The curve stays above α however far it is followed, so the interval is unbounded. There "
        "are too few periods to rule effects out, or the refit absorbs them.": (
            np.isfinite(interval).sum() < (2 if is_two_sided else 1)
        ),
        "The accepted effects lie in several pieces. The interval spans them all, and so holds "
        "values that the test rejects.": inversion.pieces() > 1,
        "The curve has several peaks, so quite different effects fit about equally well.": (
            inversion.peaks() > 1
        ),
        "The curve jumps, so a small change in the data could move the interval far.": (
            inversion.has_jump()
        ),
        "The estimate lies outside the accepted effects. The test refits the controls with the "
        "test periods included, and that fit differs from the one behind the estimate.": (
            not interval.holds(estimate)
        ),
    }
    healthy = "falls away on both sides of one peak" if is_two_sided else "crosses α once"
    found = [reading for reading, applies in faults.items() if applies]
    return found or [f"The curve {healthy}, as it should. The interval can be read as it stands."]

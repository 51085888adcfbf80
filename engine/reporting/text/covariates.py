"""What to tell someone who is choosing covariates."""

from collections.abc import Iterable
from contextlib import suppress

from engine.data.formula import parse_formula
from engine.data.panel import Panel
from engine.data.vocabulary import COUNT, RESULT, SALES, SPEND, TRAFFIC, words
from engine.errors import InputError
from engine.phrases import listing

_MOVED_BY_MARKETING = SALES | COUNT | RESULT | TRAFFIC | SPEND
_SET_OTHERWISE = frozenset({"price", "promo", "promotion", "discount", "flag", "holiday", "open"})


def covariate_warning(panel: Panel, covariates: Iterable[str]) -> tuple[str, bool]:
    """The warning, and whether a covariate's name suggests that the campaign could move it."""
    harm = "Allowing for it would then take part of the campaign's effect away."
    if movable := [text for text in covariates if _could_be_moved(panel, text)]:
        return (
            f"The campaign could move {listing(movable, last='or')}. {harm} Keep only what was "
            "decided without regard to the test, such as a promotion or a price."
        ), True
    return f"Do not use a covariate that the campaign could move. {harm}", False


def _could_be_moved(panel: Panel, covariate: str) -> bool:
    with suppress(InputError):
        names = map(words, parse_formula(covariate, panel.metrics).metrics)
        return any(each & _MOVED_BY_MARKETING and not each & _SET_OTHERWISE for each in names)
    return False

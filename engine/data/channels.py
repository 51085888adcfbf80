"""First guesses, from their names, at the metrics to offer as channels and as controls."""

import re
from collections.abc import Iterable

from engine.data.panel import Panel

_SPEND = re.compile(
    r"\b((ad)?spends?|spent|spending|costs?|budgets?|investments?|\w*kosten|ausgaben|gastos?"
    r"|costos?|custos?|inversi[oó]n|investimento|co[uû]ts?|d[eé]penses?)\b"
)
_NOT_SPEND = re.compile(
    r"\b(per|pro|por|par|avg|average|share|rate|ratio|return|goods|shipping|unit|time)\b|[/%]"
)
_NO_NAME = {"total", "all", "ad", "ads", "media", "marketing", "amount", "daily", "usd", "eur"}
_BRANDS = {each.casefold(): each for each in ("TikTok", "YouTube", "LinkedIn", "TV", "CTV", "OOH")}
_CLAIM = re.compile(r"\b(reported|attributed|claimed|platform|view through|last click)\b")
_TOTAL = re.compile(r"\b(total|all|overall)\b")
# Signs of demand and of outside conditions. Orders, clicks and the like follow from spend, and
# holding them fixed would hide its return.
_CONTROL = re.compile(
    r"\b(sessions?|visits?|visitors?|traffic|footfall|demand|organic|prices?|discounts?|promos?"
    r"|promotions?|holidays?|temperature|temp|rain|rainfall|weather|stores|competitors?"
    r"|unemployment)\b"
)
_FOLLOWS_SPEND = re.compile(r"\b(paid|ads?|campaign|clicks?|revenue|sales|orders?|conversions?)\b")


def guess_channels(panel: Panel) -> tuple[str, ...]:
    """The metrics that look like spend, without a total where its parts are there too."""
    spend = [
        metric
        for metric in panel.metrics
        if _says(_SPEND, metric) and not _says(_NOT_SPEND, metric) and metric not in panel.rates
    ]
    parts = [metric for metric in spend if not _says(_TOTAL, metric)]
    return tuple(parts or spend)


def guess_claims(panel: Panel) -> tuple[str, ...]:
    """The metrics that look like what an ad platform credits itself with."""
    return tuple(metric for metric in panel.metrics if _says(_CLAIM, metric))


def guess_controls(panel: Panel, *, outcome: str, channels: Iterable[str]) -> tuple[str, ...]:
    """The metrics that look like signs of demand or outside conditions."""
    taken = {outcome, *channels, *guess_channels(panel)}
    return tuple(
        metric
        for metric in panel.metrics
        if metric not in taken and _says(_CONTROL, metric) and not _says(_FOLLOWS_SPEND, metric)
    )


def named_channel(name: str, channels: Iterable[str]) -> str | None:
    """The one column that a channel's name stands for, as "Meta" does for meta_spend."""

    def key(text: str) -> str:
        return re.sub(r"\W", "", _SPEND.sub("", text.replace("_", " ").casefold()))

    found = [own for own in channels if key(name) and key(own) == key(name)]
    return found[0] if len(found) == 1 else None


def channel_name(metric: str) -> str:
    """What a column of spend is for: Meta for meta_spend, and nothing for a bare "cost"."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])|[_`]|\(.*?\)", " ", metric)
    kept = [word for word in spaced.split() if not _SPEND.fullmatch(word.casefold())]
    if (
        not kept
        or re.search(r"[+*/]| - ", metric)
        or {each.casefold() for each in kept} <= _NO_NAME
    ):
        return ""
    name = " ".join(_BRANDS.get(word.casefold(), word) for word in kept)
    return name[0].upper() + name[1:]


def _says(words: re.Pattern[str], metric: str) -> bool:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|[_\d]", " ", metric)
    return bool(words.search(spaced.casefold()))

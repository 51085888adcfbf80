"""The places that each campaign includes and excludes, as files for the ad platforms.

The headers and the limit are those of Google's help pages "CSV file columns" and "About your Google
Ads account limits". `UNCHECKED` says what could not be held against a platform's own pages.
"""

import io
import re
import zipfile
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import pandas as pd

from engine.data.names import in_order
from engine.phrases import listing
from engine.reporting.exports.brief.content import Brief
from engine.reporting.exports.brief.locations import STORE_REACH_KM, Location
from engine.reporting.exports.spreadsheets import csv_field

GOOGLE_LIMIT = 10_000
"""The locations that one campaign may target and exclude together."""
USUAL_CAMPAIGN = "YOUR USUAL CAMPAIGN"
UNCHECKED = (
    "These files were never tried in an ad account. The value that marks an exclusion in Google "
    "Ads Editor, its IDs for media markets, how it matches names, and Meta's limits could not be "
    "checked against the platforms' own pages. Review the locations before you publish."
)
_HOW = (
    "Google Ads Editor: put your campaign's name in the first column of the CSV file, and import "
    "it. For several campaigns, repeat the rows for each.",
    "Meta and others: paste the include list, or the exclude list, into the ad set's locations.",
)
_ZIP_CODES = (
    "Choose the United States when you paste ZIP codes. Meta allows neither ZIP codes nor "
    "exclusions in ads for housing, employment or financial products."
)
_BY_KIND = {
    "ZIP codes": ("Each market is given as its ZIP codes.", _ZIP_CODES),
    "ZIP codes near": (
        f"Each market is given as the ZIP codes within {STORE_REACH_KM} km of its units.",
        _ZIP_CODES,
    ),
    "towns": ("Each market is given as the towns that lie nearest to its units.",),
    "media markets": (
        "The markets are taken to be Nielsen's media markets (DMAs). Meta now uses Comscore's "
        "markets, whose borders differ, so ads at the edges may reach a control. Target by ZIP "
        "code there, or use sales by Comscore market.",
    ),
    "places": ("The markets were matched to places by name. A platform's borders may differ.",),
    "names": ("The markets are no places that LiftLens knows, so the files hold your own names.",),
}


class Campaign(NamedTuple):
    cell: str
    name: str
    include: list[Location]
    exclude: list[Location]

    @property
    def is_usual(self) -> bool:
        return self.name == USUAL_CAMPAIGN


def campaigns_of(brief: Brief) -> Iterator[Campaign]:
    """A cut excludes its markets from the usual campaigns. What is still spent there is a copy."""
    everyone = set(brief.panel.markets)
    cut = {market for cell in brief.cells if cell.is_cut for market in cell.markets}
    for cell in brief.cells:
        own = _located(brief, cell.markets)
        if cell.is_cut:
            yield Campaign(cell.name, USUAL_CAMPAIGN, _located(brief, everyone - cut), own)
        if not cell.is_cut or cell.level:
            others = _located(brief, everyone - set(cell.markets))
            yield Campaign(cell.name, f"LiftLens: {cell.name}", own, others)


def upload_notes(brief: Brief) -> list[str]:
    notes = [*_HOW, *_BY_KIND[brief.locations.kind]]
    located = brief.locations.by_market
    if located and (lacking := in_order(set(brief.spec.tested) - located.keys())):
        notes.append(f"No location is known for {listing(lacking)}: the files give only the name.")
    for each in campaigns_of(brief):
        limit = f"Google allows {GOOGLE_LIMIT:,} locations in a campaign"
        if each.is_usual and len(each.exclude) > GOOGLE_LIMIT:
            notes.append(
                f"{limit}, and {each.cell} excludes {len(each.exclude):,}. Split the usual "
                "campaign by region before you import the file, or test fewer markets."
            )
        elif not each.is_usual and len(each.include) + len(each.exclude) > GOOGLE_LIMIT:
            parts = " It is split into several campaigns." * (len(each.include) > GOOGLE_LIMIT)
            notes.append(f"{limit}, so the file for {each.cell} lists only those to target.{parts}")
    return [*notes, UNCHECKED]


def write_uploads(brief: Brief) -> bytes:
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        lines = [brief.sentence(), *brief.steps(), *upload_notes(brief)]
        archive.writestr("README.txt", "\n\n".join(lines) + "\n")
        numbers = {cell.name: number for number, cell in enumerate(brief.cells, 1)}
        for each in campaigns_of(brief):
            # The number keeps two cells apart whose names differ only in what a path cannot hold.
            cell = re.sub(r"\W+", "-", f"{numbers[each.cell]} {each.cell.lower()[:40]}").strip("-")
            stem = f"{cell}/{'usual-campaigns' if each.is_usual else 'test-campaign'}"
            archive.writestr(f"{stem}-google-ads-editor.csv", _for_editor(each))
            archive.writestr(f"{stem}-include.txt", _to_paste(each.include))
            archive.writestr(f"{stem}-exclude.txt", _to_paste(each.exclude))
    return file.getvalue()


def _located(brief: Brief, markets: Iterable[str]) -> list[Location]:
    known = brief.locations.by_market
    own = (known.get(market, [Location(market)]) for market in in_order(markets))
    return list(dict.fromkeys(location for each in own for location in each))


def _for_editor(campaign: Campaign) -> bytes:
    """A usual campaign keeps what it targets, and a new one needs no exclusions that do not fit."""
    include, exclude = campaign.include * (not campaign.is_usual), campaign.exclude
    if include and len(include) + len(exclude) > GOOGLE_LIMIT:
        exclude = []
    parts = [
        f" (part {at // GOOGLE_LIMIT + 1})" * (len(include) > GOOGLE_LIMIT)
        for at in range(len(include))
    ]
    rows = [(campaign.name + part, each, "") for part, each in zip(parts, include, strict=True)]
    rows += [(campaign.name, each, "Campaign Negative") for each in exclude]
    table = pd.DataFrame(
        [
            (name, ", ".join(filter(None, [each.name, each.country])), each.google_id, kind)
            for name, each, kind in rows
        ],
        columns=["Campaign", "Location", "Location ID", "Criterion Type"],
    )
    return table.map(csv_field).to_csv(index=False).encode("utf-8-sig")


def _to_paste(locations: list[Location]) -> str:
    return "".join(f"{' '.join(each.name.split())}\n" for each in locations)

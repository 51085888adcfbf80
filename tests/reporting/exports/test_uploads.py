import io
import zipfile
from dataclasses import replace

import pandas as pd
import pytest

from engine.data.panel import Place
from engine.geography.codes import media_market_codes, zip_code_centres
from engine.geography.grouping.groups_file import grouped, made_groups_file, made_units
from engine.reporting.exports.brief import uploads
from engine.reporting.exports.brief.page import write_brief_page
from tests.reporting.exports.test_brief import brief_of
from tests.support import panel_of, simulated_values

CODES = media_market_codes()


def shop(markets):
    sales = simulated_values(n_markets=len(markets))
    return replace(panel_of(sales=sales, ad_spend=sales / 20), markets=tuple(markets))


def files_of(brief):
    with zipfile.ZipFile(io.BytesIO(uploads.write_uploads(brief))) as archive:
        return {name: archive.read(name).decode("utf-8-sig") for name in archive.namelist()}


def editor(text):
    return pd.read_csv(io.StringIO(text), dtype=str, keep_default_na=False)


@pytest.mark.parametrize("markets", [list(CODES), list(map(str, CODES.values()))])
def test_each_level_gets_its_places_with_googles_ids(markets):
    cells = {"A": markets[1:2], "B": markets[3:4], "C": markets[5:6]}
    brief = brief_of(shop(markets[:30]), cells, spend="ad_spend", levels=[0, 0.5, 2])
    files = files_of(brief)

    assert editor(files["1-off/usual-campaigns-google-ads-editor.csv"]).to_numpy().tolist() == [
        ["YOUR USUAL CAMPAIGN", "New York NY", "200501", "Campaign Negative"]
    ]
    assert "1-off/test-campaign-include.txt" not in files
    assert files["2-halved/usual-campaigns-exclude.txt"] == "Macon GA\n"
    assert files["2-halved/test-campaign-include.txt"] == "Macon GA\n"
    doubled = editor(files["3-doubled/test-campaign-google-ads-editor.csv"])
    assert doubled["Criterion Type"].tolist() == [""] + ["Campaign Negative"] * 29
    assert doubled["Location ID"][0] == "200505"
    assert b"Comscore" in write_brief_page(brief)


def test_a_made_market_is_given_as_its_zip_codes_within_googles_limit(monkeypatch):
    units = shop(list(zip_code_centres())[200::60])
    groups = made_groups_file(units, "sales", 30)
    made, panel = made_units(groups), grouped(units, groups)
    own = sorted(made["unit"][made["market"] == "Boston MA area"])
    brief = replace(brief_of(panel, ["Boston MA area"]), groups=groups)
    monkeypatch.setattr(uploads, "GOOGLE_LIMIT", 10)
    files = files_of(brief)

    assert files["1-test-markets/test-campaign-include.txt"].split() == own
    assert own[0].startswith("0")
    assert len(files["1-test-markets/test-campaign-exclude.txt"].split()) == len(made) - len(own)
    rows = editor(files["1-test-markets/test-campaign-google-ads-editor.csv"])
    assert rows["Location"].tolist() == [f"{code}, United States" for code in own]
    assert rows["Campaign"].value_counts().max() == 10 < len(own)
    assert "split into several campaigns" in files["README.txt"]


def test_stores_are_given_as_the_zip_codes_around_them():
    centres = zip_code_centres()
    spots = [centres[code] for code in ["60601", *list(centres)[500::700]]]
    stores = shop([f"store {number}" for number in range(len(spots))])
    places = {name: Place(name, *spot) for name, spot in zip(stores.markets, spots, strict=True)}
    groups = made_groups_file(stores := replace(stores, places=places), "sales", 30)
    brief = replace(brief_of(grouped(stores, groups), ["Chicago IL area"]), groups=groups)

    assert {"60601", "60611"} < set(
        files_of(brief)["1-test-markets/test-campaign-include.txt"].split()
    )


def test_names_stay_text_and_make_no_path(panel):
    name = "=cmd\n|x"
    hostile = replace(panel, markets=(name, *panel.markets[1:]))
    files = files_of(brief_of(hostile, {"../../x": [name], "..\\x": ["m01"]}))

    assert {each.split("/")[0] for each in files} == {"README.txt", "1-cell-x", "2-cell-x"}
    assert (
        editor(files["1-cell-x/test-campaign-google-ads-editor.csv"])["Location"][0] == f"'{name}"
    )
    assert "your own names" in files["README.txt"]

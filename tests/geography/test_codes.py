import pandas as pd
import pytest

from engine import locate
from engine.geography.codes import media_market_codes, with_names, zip_code_centres
from tests.support import ROOT

LISTED = pd.read_csv(ROOT / "tests" / "reference" / "media_market_codes.csv")
ZIPS = list(zip_code_centres())[::300]


@pytest.mark.parametrize("form", ["{}", "DMA {}", "200{}", "{}.0"])
def test_a_media_market_lies_where_its_name_does(form):
    by_code, by_name = locate(map(form.format, LISTED["code"])), locate(LISTED["name"])
    is_named = by_name["place"].notna().to_numpy()

    assert by_code["place"].nunique() == 210
    assert is_named.sum() > 200
    assert by_code[is_named].to_numpy().tolist() == by_name[is_named].to_numpy().tolist()


def test_codes_are_shown_with_their_names():
    assert with_names(["501", "803"]) == {"501": "501 New York NY", "803": "803 Los Angeles CA"}
    assert with_names(["501", "17"]) == {"501": "501", "17": "17"}
    assert sorted(media_market_codes().values()) == LISTED["code"].tolist()


@pytest.mark.parametrize(
    "numbers",
    [range(1, 900), range(500, 700), range(601, 700), range(1001, 1200), range(10000, 99999, 97)],
)
def test_store_numbers_stay_unplaced(numbers):
    assert locate(map(str, numbers))["place"].isna().all()


@pytest.mark.parametrize("codes", [LISTED["code"].astype(str).tolist(), ZIPS])
def test_nine_names_in_ten_must_be_valid(codes):
    assert locate([*codes[:18], "online", "other"])["place"].notna().sum() == 18
    assert locate([*codes[:17], "online", "other"])["place"].isna().all()


def test_zip_codes_as_exports_write_them():
    places = locate(["02134", "2134", "02134-1001", "10008", "00000", *ZIPS])

    assert places.iloc[:3].to_numpy().tolist() == [places.iloc[0].tolist()] * 3
    assert places.iloc[0, 1:].tolist() == pytest.approx([42.36, -71.13], abs=0.02)
    assert places["place"]["10008"] == "Near 10007"
    assert pd.isna(places["place"]["00000"])

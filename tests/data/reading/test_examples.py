import json

import numpy as np
import pandas as pd
import pytest

from engine import InputError, analyze, read_panel
from tests.data.exports import assert_reads, refusal
from tests.support import INPUTS

EXPECTED = json.loads((INPUTS / "expected.json").read_text("utf-8"))
OTHERS = EXPECTED["others"]
MORE = json.loads((INPUTS / "more" / "expected.json").read_text("utf-8"))
GUESSES = json.loads((INPUTS / "guesses" / "expected.json").read_text("utf-8"))


@pytest.mark.parametrize("name", ["clean.csv", *EXPECTED["same_panel_as_clean.csv"]])
def test_an_export_gives_the_clean_panel(name):
    clean = pd.read_csv(INPUTS / "clean.csv", parse_dates=["date"])
    assert_reads(INPUTS / name, clean.pivot(index="date", columns="market", values="revenue"))


@pytest.mark.parametrize("name", ["clean.csv", "dates_across.csv", "shuffled_and_cased.csv"])
def test_a_clean_file_has_no_notes(name):
    assert read_panel(INPUTS / name).notes == ()


def test_codes_stay_text():
    markets = read_panel(INPUTS / "market_codes.csv").markets
    assert sorted(markets) == sorted(OTHERS["market_codes.csv"]["markets"])


def test_markup_in_names_is_kept_letter_for_letter():
    markets = read_panel(INPUTS / "markup_in_names.csv").markets
    assert set(markets) == {"=1+1", "<b>West</b>", "![x](x.png) *A*", "$5 & $10 %{y}"}


def test_missing_days_are_named_and_not_zero():
    panel = read_panel(INPUTS / "missing_days.csv")
    assert all(name in " ".join(panel.notes) for name in OTHERS["missing_days.csv"]["notes_name"])
    assert panel.wide("revenue")["München"].min() > 30_000


def test_a_word_among_numbers_is_named_with_its_line():
    notes = " ".join(read_panel(INPUTS / "word_in_numbers.csv").notes)
    assert all(name in notes for name in ("see note", "revenue", "line 32"))


@pytest.mark.parametrize("name", [name for name in OTHERS if "error_names" in OTHERS[name]])
def test_a_refusal_names_the_cause(name):
    message = refusal(INPUTS / name)
    assert all(word in message for word in OTHERS[name]["error_names"])


def test_day_first_settles_ambiguous_dates():
    panel = read_panel(INPUTS / "ambiguous_dates.csv", day_first=True)
    assert list(panel.periods) == list(pd.date_range("2024-01-01", periods=12, freq="MS"))


@pytest.mark.parametrize(
    ("name", "metric", "n_periods", "n_markets", "noted"),
    [
        ("app_downloads", "app_download", 122, 50, None),
        ("avocado", "total_volume", 278, 53, "Total U.S."),
        ("geolift_multicell", "Y", 105, 40, None),
        ("geolift_pretest", "Y", 90, 40, None),
        ("geolift_test", "Y", 105, 40, None),
        ("google_geo_experiment", "response", 93, 100, "58 (2015-03-29)"),
        ("kansas", "lngdpcapita", 105, 50, None),
        ("mexico_shop", "sessions", 365, 32, "without a name"),
        ("prop99_long", "PacksPerCapita", 31, 39, None),
        ("prop99_wide", "value", 31, 39, None),
    ],
)
def test_a_public_panel_loads(shared_data, name, metric, n_periods, n_markets, noted):
    panel = read_panel(shared_data / f"{name}.csv")
    assert panel.wide(metric).shape == (n_periods, n_markets)
    assert np.isfinite(panel.values[metric]).all()
    assert noted in " ".join(panel.notes) if noted else not panel.notes


def test_a_filter_picks_one_type_of_avocado(shared_data):
    panel = read_panel(shared_data / "avocado.csv", where={"type": "organic"})
    assert panel.wide("total_volume").loc["2015-01-04", "Albany"] == 1373.95
    assert panel.wide("average_price").loc["2015-01-04", "Albany"] == 1.79


def test_regions_among_the_cities_are_pointed_out(shared_data):
    notes = read_panel(shared_data / "avocado.csv").notes
    assert any("Great Lakes" in note and "Southeast" in note for note in notes)


@pytest.mark.parametrize(
    "name", [name for name in MORE if name != "about" and "total" in MORE[name]]
)
def test_a_harder_export_keeps_its_total(name):
    expected, panel = MORE[name], read_panel(INPUTS / "more" / name)
    wide = panel.wide(expected["metric"]).drop(columns="TotalUS", errors="ignore")

    assert wide.shape == (expected["periods"], expected["markets"])
    assert wide.to_numpy().sum() == pytest.approx(expected["total"], abs=0.011)
    for market, total in expected.get("by_market", {}).items():
        assert wide[market].sum() == pytest.approx(total)
    for key, metric in (("Total", "Total"), ("tax_total", "Tax 5%")):
        if key in expected:
            assert panel.values[metric].sum() == pytest.approx(expected[key])
    assert panel.warnings() == []


def test_a_total_among_towns_leaves_the_lift_whole():
    expected = MORE["total_among_towns.csv"]
    panel = read_panel(INPUTS / "more" / "total_among_towns.csv")
    result = analyze(panel, outcome="value", test=[expected["test"]], start=expected["start"])

    assert "TotalUS" in panel.markets
    assert result.summary()["lift"] == pytest.approx(expected["true_lift"], abs=0.03)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("ga4_several_tables.csv", "several tables (on lines 10 and 137), and none has both"),
        ("stray_cell.ods", "row 5,001 and column XFD"),
    ],
)
def test_a_harder_export_is_refused_with_its_cause(name, cause):
    assert cause in refusal(INPUTS / "more" / "refused" / name)


@pytest.mark.parametrize("name", [name for name in GUESSES if name != "about"])
def test_an_export_that_invites_a_wrong_guess_keeps_its_total(name):
    expected, panel = GUESSES[name], read_panel(INPUTS / "guesses" / name)
    wide = panel.wide(expected["metric"])

    assert wide.shape == (expected["periods"], expected["markets"])
    assert wide.to_numpy().sum() == pytest.approx(expected["total"], abs=0.011)
    assert not any("holding other markets" in note for note in panel.notes)


@pytest.mark.parametrize("start", ["2025-05-14 12:00", pd.Timestamp("2025-05-14 00:30")])
def test_a_start_at_noon_is_not_moved_to_midnight(start):
    panel = read_panel(INPUTS / "guesses" / "start_at_noon.csv")
    with pytest.raises(InputError, match="Start on 2025-05-15 and leave out 2025-05-14"):
        analyze(panel, outcome="value", test=["Alderby"], start=start)

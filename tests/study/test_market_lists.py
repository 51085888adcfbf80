import io

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine import InputError, Panel
from engine.study.market_lists import read_market_list

MARKETS = ("Austin", "Denver", "Köln", "Portland, ME", "Portland, OR", "Reno", "St. Louis")
DAYS = pd.date_range("2025-03-01", "2025-07-31")


def read(source, markets=MARKETS, periods=DAYS, **more):
    return read_market_list(Panel(markets, periods, {}), source, **more)


@pytest.mark.parametrize(
    "text",
    [
        "Denver\nPortland, OR\nReno",
        "Market\ndenver \n\nPORTLAND, OR\nReno\nReno\n",
        "Denver, Portland, OR, Reno",
        'Denver;"Portland, OR";Reno',
        "Denver,\nPortland, OR,\nReno",
        "1. Denver\n2. Portland, OR\n3. Reno",
        "- Denver\n- Portland, OR\n- Reno",
        "Denver\tPortland, OR\tReno",
        "City\tState\tPopulation\nDenver\tCO\t715\nPortland, OR\tOR\t652\nReno\tNV\t264",
        "Test\tControl\nDenver\tAustin\nPortland, OR\tKöln\nReno\t",
        "geo,group\nDenver,test\nAustin,control\nPortland, OR,test\nReno,test\nKöln,",
        "geo,treated\nDenver,1\nAustin,0\nPortland, OR,1\nReno,1",
    ],
)
def test_one_group_however_it_is_pasted(text):
    found = read(text)
    assert (found.markets, found.unknown) == (("Denver", "Portland, OR", "Reno"), {})
    assert (len(found.cells), found.starts) == (1, {})


def test_good_names_are_taken_and_all_others_listed_with_near_matches():
    text = "Denvr\nAustin\nReno NV\nAtlantis\nSt Louis\nKöln"
    found = read(text)
    assert found.markets == ("Austin", "Köln")
    assert found.unknown == {
        "Denvr": "Denver",
        "Reno NV": "Reno",
        "Atlantis": None,
        "St Louis": "St. Louis",
    }
    corrected = read(text, corrections=found.unknown)
    assert corrected.markets == ("Denver", "Austin", "Reno", "St. Louis", "Köln")
    assert corrected.unknown == {"Atlantis": None}


def test_a_state_beside_a_name_is_no_cell():
    assert read("Denver, CO\nAustin, TX\nSt. Louis, TX\nReno, CO").cells == {
        "": ("Denver", "Austin", "St. Louis", "Reno")
    }


@pytest.mark.parametrize(
    "text",
    [
        "market,cell\nDenver,social\nReno,search\nAustin,social\nKöln,holdout",
        "social\tsearch\tControl\nDenver\tReno\tKöln\nAustin",
    ],
)
def test_cells(text):
    found = read(text)
    assert found.cells == {"social": ("Denver", "Austin"), "search": ("Reno",)}
    assert found.controls == ("Köln",)


@pytest.mark.parametrize(
    "text",
    [
        "Denver\t2025-06-09\nReno\t2025-07-01",
        "Start,Market\n6/9/2025,Denver\n7/1/2025,Reno\n,Austin",
        "Denver;09.06.2025\nReno;01.07.2025",
        "market\tend date\tlaunch\nDenver\t2025-07-30\t9 June 2025\nReno\t2025-07-30\t1 July 2025",
    ],
)
def test_starts(text):
    found = read(text)
    assert found.starts == {"Denver": "2025-06-09", "Reno": "2025-07-01"}
    assert found.markets == ("Denver", "Reno")


def test_codes_for_markets_beside_numbered_cells_and_periods():
    codes, weeks = tuple(map(str, range(1, 41))), pd.Index(range(1, 53))
    assert read("geo,cell\n07,1\n12,2\n30,1", codes, weeks).cells == {
        "1": ("7", "30"),
        "2": ("12",),
    }
    assert read("geo,start\n7,33\n12,35", codes, weeks).starts == {"7": 33, "12": 35}
    assert read("7, 12, 99", codes, weeks).unknown == {"99": None}


def test_a_workbook():
    book = io.BytesIO()
    starts = pd.to_datetime(["2025-06-09", "2025-07-01"])
    pd.DataFrame({"DMA": ["Köln", "Reno"], "Start": starts}).to_excel(book, index=False)
    assert read(book.getvalue()).starts == {"Köln": "2025-06-09", "Reno": "2025-07-01"}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Denver,6/5/2025\nReno,6/7/2025", "two ways"),
        ("market,start\nDenver,soon\nReno,2025-06-09", "not all periods"),
        ("Denver,2025-06-09\nReno,2019-01-01", "not all periods"),
        ("Denver,2025-06-09\nDenver,2025-06-10", "Denver twice"),
        ("Denver\n" * 50_001, "more than 50,000"),
    ],
    ids=range(5),
)
def test_what_could_be_misread_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


@given(st.lists(st.sampled_from([*MARKETS, *'\n\n\t,;" ', "2025-06-09", "cell", "1", "start"])))
def test_any_text_gives_markets_of_the_panel_or_a_clear_error(parts):
    try:
        found = read("".join(parts))
    except InputError:
        return
    assert set(found.starts) <= set(found.markets) <= set(MARKETS)
    assert len(set(found.markets)) == len(found.markets)

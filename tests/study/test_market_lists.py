import io
import re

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


@pytest.mark.parametrize(
    "text",
    [
        "Market\tType\nDenver\tTest\nAustin\tControl\nReno\tTest\nKöln\tControl",
        "Ort;Rolle\nDenver;Kampagne\nAustin;Kontrolle\nReno;Kampagne\nKöln;Kontrolle",
        "Type,Market\nTest,Denver\nControl,Austin\nTest,Reno\nControl,Köln",
        "Test\tDenver\nControl\tAustin\nTest\tReno\nControl\tKöln",
        "Denver,T\nAustin,C\nReno,T\nKöln,C",
        "City,In campaign?\nDenver,Y\nAustin,N\nReno,Y\nKöln,N",
        "Denver - test\nAustin - control\nReno - test\nKöln - control",
        "Denver (test)\nAustin (holdout)\nReno (test)\nKöln (holdout)",
        "Denver: test\nAustin: control\nReno: test\nKöln: control",
        "Denver\nAustin,control\nReno\nKöln,control",
        "Test markets\nDenver\nReno\n\nControl markets\nAustin\nKöln",
        "Denver\nReno\nControls:\nAustin\nKöln",
        "Test: Denver, Reno\nControl: Austin, Köln",
        "Test\tDenver\tReno\nControl\tAustin\tKöln",
        "Test market,Control market\nDenver,Austin\nReno,Köln",
        "Market,Matched control\nDenver,Austin\nReno,Köln",
        "| Market | Role |\n|Denver|Test|\n|Austin|Control|\n|Reno|Test|\n|Köln|Control|",
    ],
)
@pytest.mark.parametrize("encoding", [None, "utf-8-sig", "utf-16", "cp1252"])
def test_controls_are_never_taken_for_test_markets(text, encoding):
    found = read(text.replace("\n", "\r\n").encode(encoding) if encoding else text)

    assert list(found.cells.values()) == [("Denver", "Reno")]
    assert (found.controls, found.doubts()) == (("Austin", "Köln"), [])


@pytest.mark.parametrize("header", ["Market,Type,Channel,Go live,Wrap up\n", "a,b,c,d,e\n", ""])
def test_cells_starts_and_an_end_under_any_heading(header):
    found = read(
        f"{header}Atlantis,Test,TV,2025-06-02,2025-07-20\nDenver,Test,TV,2025-06-09,2025-07-20\n"
        "Reno,Test,Radio,2025-06-16,2025-07-20\nKöln,Test,TV,,\nAustin,Control,,,"
    )
    assert found.cells == {"TV": ("Denver", "Köln"), "Radio": ("Reno",)}
    assert found.starts == {"Denver": "2025-06-09", "Reno": "2025-06-16", "Köln": "2025-06-09"}
    assert (found.end, found.controls) == ("2025-07-20", ("Austin",))
    assert found.doubts() == [
        "Not in your data: Atlantis.",
        "Without a start, so taken to begin on 2025-06-09: Köln.",
    ]


@pytest.mark.parametrize("first", ["Atlantis", "Kansas City"])
@pytest.mark.parametrize("mark", [",", "\t", " "])
def test_an_unknown_first_market_is_no_header(first, mark):
    found = read(f"{first}{mark}2025-06-02\nDenver{mark}2025-06-09\nReno{mark}2025-06-16")

    assert found.starts == {"Denver": "2025-06-09", "Reno": "2025-06-16"}
    assert first in found.doubts()[0]


def test_c_beside_a_and_b_is_a_cell():
    assert list(read("Denver,A\nReno,B\nAustin,C").cells) == ["A", "B", "C"]


def test_a_list_of_controls_alone():
    for found in (read("Controls\nAustin\nKöln"), read("Austin\nKöln").as_controls()):
        assert (found.markets, found.controls) == ((), ("Austin", "Köln"))


def test_what_was_not_used_is_named():
    found = read(
        "Spring test\nMarket\tBudget\tOpened\tStart\tEnd\n"
        "Denver\t$5,000\t2011-04-01\t2025-06-09\t2025-07-06\n\t$9,000\n"
        "Reno\t$4,000\t2015-09-01\t2025-06-09\t2025-07-13\nAustin"
    )
    said = " ".join(found.doubts())

    assert (found.markets, found.end) == (("Denver", "Reno"), "2025-07-06")
    for part in ('"Budget" and "Opened"', "Line 1", "Line 4", "not tested: Austin", "several ends"):
        assert part in said


def test_a_column_or_an_entry_can_be_corrected():
    text = "Market,Owner\nDenver,Ann\nReno,Ann\nAustin,Bo\nCologne,Bo"
    found = read(text, roles={1: "unused"})

    assert list(read(text).cells) == ["Ann", "Bo"]
    assert found.with_suggestions().markets == ("Denver", "Reno", "Austin", "Köln")
    assert found.with_entry(1, DAYS, use="control").controls == ("Reno",)


def test_the_order_of_day_and_month_can_be_given():
    assert read("Denver,6/5/2025\nReno,6/7/2025", day_first=True).starts["Reno"] == "2025-07-06"


WORDS = ["2025-06-09", "7/20/2025", "cell", "1", "start", "Control", "Test", "TV", "Atlantis", "-"]


@given(st.lists(st.sampled_from([*MARKETS, *'\n\n\n\n\t,,;:|" ', *WORDS])))
def test_whatever_is_pasted_each_line_is_used_or_named(parts):
    text = "".join(parts)
    try:
        found = read(text)
    except InputError:
        return
    said = " ".join(found.doubts())
    taken = {*found.markets, *found.controls, *found.excluded}

    assert set(found.starts) <= set(found.markets) <= set(MARKETS)
    assert len(set(found.markets)) == len(found.markets)
    for entry in found.entries:
        assert entry.market in taken or (entry.market or entry.written) in said
    for number, line in enumerate(text.splitlines(), 1):
        if re.search(r"\w", line) and number not in {entry.line for entry in found.entries}:
            is_heading = number in found.headings and line.strip() not in MARKETS
            assert is_heading or re.search(rf"ines? [\d, ]*\b{number}\b", said)

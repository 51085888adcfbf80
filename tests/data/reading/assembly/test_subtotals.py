import numpy as np
import pytest

from engine.data.read import read_file
from engine.data.reading.options import ReadOptions
from tests.data.exports import TRUTH, assert_reads, long, read, text, truth


def parts(seed, n):
    """`n` tables of whole numbers that vary on their own."""
    return [(truth(seed=seed + at) / (1 + at)).round() for at in range(n)]


def stacked(header, tables, value="revenue"):
    """A long file with each table's rows under its labels."""
    rows = [
        [day, market, *labels, number]
        for labels, table in tables.items()
        for day, market, number in long(table, number=lambda value: f"{value:g}")[1:]
    ]
    return [["date", "market", *header, value], *rows]


A, B, C, D = parts(1, 4)


@pytest.mark.parametrize("label", ["", "00", "_T", "TOTAL"])
@pytest.mark.parametrize(
    "shape",
    [
        lambda t: {("web", "x"): A, ("web", "y"): B, ("web", t): A + B, ("shop", "x"): C,
                   ("shop", "y"): D, ("shop", t): C + D},
        lambda t: {("web", "x"): A, ("web", "y"): B, ("web", t): A + B, ("shop", t): C + D},
        lambda t: {("web", "x"): A, ("web", "y"): B, ("web", t): A + B, ("shop", "x"): C,
                   ("shop", "y"): D, ("shop", t): C + D, (t, "x"): A + C, (t, "y"): B + D,
                   (t, t): A + B + C + D},
        lambda t: {("web", "a"): A, ("web", "b"): B, ("web", t): A + B, ("shop", "c"): C,
                   ("shop", "d"): D, ("shop", t): C + D, (t, t): A + B + C + D},
        lambda t: {("web", t): A + B, ("shop", t): C + D, (t, "x"): A + C, (t, "y"): B + D,
                   (t, t): A + B + C + D},
        lambda t: {("1", "a"): A, ("2", "b"): B, ("3", "c"): C + D, ("9", t): A + B + C + D},
    ],
    ids=["within", "one without parts", "crossed", "nested", "margins", "code and name"],
)  # fmt: skip
def test_a_sum_of_other_rows_counts_once(shape, label):
    assert_reads(stacked(["channel", "segment"], shape(label)), A + B + C + D)


@pytest.mark.parametrize("whole", ["TOTAL", "G47"])
def test_subtotals_among_the_parts_count_once(whole):
    tables = {("a",): A, ("b",): B, ("a-b",): A + B, ("c",): C, ("d",): D, (whole,): A + B + C + D}
    assert_reads(stacked(["sector"], tables), A + B + C + D)


@pytest.mark.parametrize("label", ["", "Total"])
def test_a_total_stands_in_where_a_part_is_withheld(label):
    rows = stacked(["segment"], {("a",): A, ("b",): B, ("c",): C, (label,): A + B + C})
    rows[5][-1] = ":"
    assert "used in their place" in assert_reads(rows, A + B + C)


def test_small_counts_that_add_up_by_chance_are_all_kept():
    counts = [TRUTH * 0 + np.random.default_rng(n).poisson(1 + n, TRUTH.shape) for n in range(3)]
    rows = stacked(["channel"], {(name,): own for name, own in zip("abc", counts, strict=True)})
    assert_reads(rows, sum(counts))


@pytest.mark.parametrize(
    ("heading", "labels"),
    [
        ("Viajeros y pernoctaciones", ("Viajero", "Pernoctaciones")),
        ("Merkmal", ("Eins", "Zwei")),
        ("unit", ("NR", "THS")),
        ("Series", ("Arrivals", "Overnight stays")),
        ("Visits and loans", ("Loans", "Visits")),
    ],
)
def test_a_column_of_measures_makes_separate_metrics(heading, labels):
    panel = read(stacked([heading], {labels[:1]: A, labels[1:]: B}, "Total"))

    assert set(panel.metrics) == set(labels)
    assert [panel.values[name].sum() for name in labels] == [A.sum(axis=None), B.sum(axis=None)]


def test_counts_and_changes_are_told_apart_by_their_values():
    changes = (A.pct_change() * 100).round(1).fillna(0)
    rows = stacked(["Reihe"], {("X1",): A, ("X2",): changes}, "Wert")
    assert_reads(rows, A, "X1")


def test_two_columns_of_measures_and_one_of_parts():
    tables = {
        (what, unit, who): table
        for what, both in {"Guests": (A, B), "Nights": (C, D)}.items()
        for unit, scale in {"NR": 1, "PCH_SM": 1e-3}.items()
        for who, table in zip(("home", "abroad"), (each * scale for each in both), strict=True)
    }
    panel = read(stacked(["indicator", "unit", "residence"], tables, "OBS_VALUE"))

    assert len(panel.metrics) == 4
    assert panel.values["Nights, NR"].sum() == (C + D).sum(axis=None)
    assert panel.rates == {"Guests, PCH_SM", "Nights, PCH_SM"}


def test_measures_are_kept_apart_beside_other_columns_of_numbers():
    rows = stacked(["Estimates"], {("Rooms",): A, ("Beds",): B}, "VALUE")
    assert_reads([[*rows[0], "DECIMALS"], *([*row, 0] for row in rows[1:])], B, "Beds")


@pytest.mark.parametrize(
    ("heading", "labels", "value"),
    [("Business unit", "ab", "value"), ("unit", "ab", "revenue"), ("Sex", "FM", "Total")],
)
def test_parts_of_one_thing_are_still_summed(heading, labels, value):
    assert_reads(stacked([heading], {(labels[0],): A, (labels[1],): B}, value), A + B)


def test_the_user_can_name_the_column_of_metrics():
    rows = stacked(["Reihe"], {("X1",): A, ("X2",): B}, "Wert")

    assert 'choose "Reihe" as the metric column' in assert_reads(rows, A + B)
    assert read_file(text(rows), ReadOptions(metric="Reihe")).panel.metrics == ("X1", "X2")


@pytest.mark.parametrize("heading", ["id", "code", "No", "Dept", "till", "Kasse"])
@pytest.mark.parametrize("numbers", [("01", "02"), ("1", "2")])
@pytest.mark.parametrize("is_everywhere", [True, False])
def test_an_id_that_tells_rows_apart_has_them_summed(heading, numbers, is_everywhere):
    rows = stacked([heading], {numbers[:1]: A, numbers[1:]: B})
    if not is_everywhere:
        rows = [row for row in rows if row[2] != numbers[1] or row[1] == "Köln"]
    assert_reads(rows, A + B * (is_everywhere | (B.columns == "Köln")))


def test_a_second_version_of_a_row_is_not_added_to_the_first():
    rows = stacked(["version"], {("1",): A, ("2",): A[-3:] + 5})
    with pytest.raises(ValueError, match="different values"):
        read(rows)


@pytest.mark.parametrize("mark", ["|", " - ", ";"])
def test_a_key_that_packs_several_columns_is_split(mark):
    rows = stacked(["channel"], {("web",): A, ("shop",): B})
    assert_reads([[row[0], mark.join(row[1:3]), row[3]] for row in rows], A + B)


def test_a_city_and_its_state_stay_one_name():
    wide = truth(["Portland, OR", "Portland, ME", "Reno, NV"])
    assert_reads([["date", "City, State", "revenue"], *long(wide)[1:]], wide)


@pytest.mark.parametrize("lost", [[], [""], ["#REF!"]])
def test_a_sum_that_lacks_a_part_is_marked_as_resting_on_a_fill(lost):
    rows = stacked(["channel"], {("web",): A, ("shop",): B})
    rows[9:10] = [[*rows[9][:-1], value] for value in lost]

    assert np.argwhere(read(rows).fills("revenue")).tolist() == [[0, 2]]


def test_a_flag_beside_the_values_hides_no_total():
    tables = {("web", "x"): A, ("web", "y"): B, ("web", "xy"): A + B, ("shop", "x"): C}
    tables |= {("shop", "y"): D, ("shop", "xy"): C + D}
    header, *rows = stacked(["channel", "sector"], tables)
    flags = np.random.default_rng(0).choice(["", "p", "e"], len(rows))
    rows = [[*row, flag] for row, flag in zip(rows, flags, strict=True)]
    assert_reads([[*header, "OBS_FLAG"], *rows], A + B + C + D)


@pytest.mark.parametrize(("heading", "value"), [("Type", "Count"), ("Category", "Amount")])
def test_labels_that_are_all_measures_tell_even_under_a_vague_heading(heading, value):
    assert_reads(stacked([heading], {("Guests",): A, ("Nights",): B}, value), B, "Nights")
    assert_reads(stacked([heading], {("Beds",): A, ("Lamps",): B}, value), A + B)

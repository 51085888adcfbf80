"""The lowest versions that pip may install are ones that work."""

import tomllib

import pytest
from packaging.requirements import Requirement

from tests.support import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
RANGES = {each.name: each.specifier for each in map(Requirement, PROJECT["dependencies"])}


@pytest.mark.parametrize(
    ("name", "last_faulty", "fault"),
    [
        ("charset-normalizer", "3.4.1", "reads GBK and Korean as Big5"),
        ("streamlit", "1.68.0", "refuses a visitor whose sign-in cookies are large"),
        ("xlsxwriter", "3.3.4", "corrupts a workbook with a market named <r>A&B</r>"),
    ],
)
def test_a_version_with_a_known_fault_is_ruled_out(name, last_faulty, fault):
    assert last_faulty not in RANGES[name], fault

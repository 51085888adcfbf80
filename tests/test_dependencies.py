"""What pip may install, and where, is what works."""

import re
import tomllib
from collections import Counter
from importlib.metadata import version

import pytest
from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet
from packaging.version import Version

from install.supported import refusal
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


@pytest.mark.parametrize("name", ["numba", "streamlit"])
def test_a_library_whose_private_names_are_used_is_held_to_the_tested_release(name):
    tested = Version(version(name))
    assert tested in RANGES[name]
    assert f"{tested.major}.{tested.minor + 1}" not in RANGES[name]


@pytest.mark.parametrize(
    ("python", "system", "processor", "cause"),
    [
        ((3, 11), "linux-x86_64", "x86_64", ""),
        ((3, 14), "macosx-10.15-universal2", "arm64", ""),
        ((3, 13), "win-amd64", "ARM64", ""),
        ((3, 10), "linux-x86_64", "x86_64", "3.11 to 3.14, and this is 3.10"),
        ((3, 15), "linux-aarch64", "aarch64", "3.11 to 3.14, and this is 3.15"),
        ((3, 12), "macosx-10.15-universal2", "x86_64", "Intel Macs"),
        ((3, 12), "win-arm64", "ARM64", "Python for x64"),
    ],
)
def test_an_installation_that_cannot_work_is_stopped(python, system, processor, cause):
    said = refusal(python, system, processor)
    assert cause in said
    assert bool(said) == bool(cause)
    is_allowed = "{}.{}".format(*python) in SpecifierSet(PROJECT["requires-python"])
    assert is_allowed == ("this is" not in cause)


def test_behind_one_name_is_one_class():
    sources = (file for folder in ("engine", "ui") for file in (ROOT / folder).rglob("*.py"))
    names = [
        name
        for file in sources
        for name in re.findall(r"^class ([A-Z]\w*)", file.read_text("utf-8"), re.M)
    ]

    assert [name for name, count in Counter(names).items() if count > 1] == []

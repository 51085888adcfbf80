import datetime

import numpy as np
import pytest

from engine import InputError
from engine.api.result import spec_of
from engine.spec import Spec


def test_round_trips_through_json():
    spec = spec_of(
        {
            "outcome": "revenue / clicks",
            "cells": [{"name": "a", "markets": np.array([1067, 7]), "spend": np.float64(5)}],
            "start": datetime.date(2024, 3, 1),
            "exclude_periods": [2012.25],
            "method": "geolift",
            "covariates": ("clicks",),
        }
    )

    assert Spec.from_json(spec.model_dump_json()) == spec
    assert (spec.start, spec.cells[0].markets) == ("2024-03-01", ("1067", "7"))
    assert spec.options == {"covariates": ["clicks"]}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("not json", "cannot be read"),
        ('{"outcome": "y", "test": ["a"]}', "start is missing"),
        ('{"outcome": "y", "test": ["a"], "start": 1, "colour": 2}', "no setting named colour"),
    ],
)
def test_bad_json_names_its_fault(text, message):
    with pytest.raises(InputError, match=message):
        Spec.from_json(text)


def test_names_from_a_command_under_an_ascii_locale():
    escaped = "São".encode().decode("ascii", "surrogateescape")

    spec = Spec(outcome=escaped, test=[escaped], start=5)

    assert (spec.outcome, spec.test) == ("São", ("São",))


TYPED = {"outcome": "y", "test": ["a"], "start": 1}
OF_RELEASE_1 = TYPED | {"cells": [], "end": None, "method": "recommended", "alpha": 0.1}
OF_RELEASE_1 |= {"alternative": "two-sided", "exclude": [], "exclude_periods": [], "cooldown": 0}
OF_RELEASE_1 |= {"history_start": None, "spend": None, "unit_value": None, "currency": ""}
OF_RELEASE_1 |= {"options": {}}
OF_RELEASE_2 = OF_RELEASE_1 | {"planned_end": None, "controls": [], "buffer_km": None}
OF_RELEASE_2 |= {"keep_totals": False, "method": "adaptive"}


@pytest.mark.parametrize(
    ("stored", "method", "keep_totals"),
    [
        (TYPED | {"method": "recommended", "options": {}}, "adaptive", False),
        (OF_RELEASE_1, "nearest", True),
        (OF_RELEASE_2, "adaptive", False),
        (OF_RELEASE_1 | {"version": 3}, "adaptive", False),
    ],
)
def test_only_a_file_with_all_of_a_releases_keys_is_that_releases(stored, method, keep_totals):
    spec = Spec.from_stored(stored)

    assert (spec.method, spec.keep_totals) == (method, keep_totals)
    assert Spec.from_json(spec.model_dump_json()) == spec


def test_settings_of_a_later_version_are_refused():
    with pytest.raises(InputError, match=r"of version 4.* Upgrade"):
        Spec.from_stored(TYPED | {"version": 4})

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

    assert Spec.from_json(spec.to_json()) == spec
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


def test_recommended_is_resolved_and_meant_nearest_in_what_version_1_stored(monkeypatch):
    monkeypatch.setattr("engine.spec.DEFAULT_METHOD", "tbr")
    settings = {"outcome": "y", "test": ["a"], "start": 1}
    assert Spec(**settings).method == Spec(**settings, method="recommended").method == "tbr"
    assert Spec.from_stored({**settings, "method": "recommended"}).method == "nearest"
    assert Spec.from_json(Spec(**settings).to_json()).method == "tbr"

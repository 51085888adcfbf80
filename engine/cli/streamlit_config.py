"""Letting the operator's Streamlit settings win over those that come with the app.

Streamlit ranks the config file beside the app above the operator's files, and environment
variables above all files. So each setting that the app would override is passed as a variable.
"""

import json
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from engine.errors import InputError

_CONFIG = Path(".streamlit", "config.toml")


def operator_overrides(app_folder: Path) -> dict[str, str]:
    """The variables for what the home folder and then the working folder set, and the app too."""
    bundled = (app_folder / _CONFIG).resolve()
    theirs: dict[str, Any] = {}
    for path in (Path.home() / _CONFIG, _CONFIG.absolute()):
        if path.resolve() != bundled:
            theirs |= _read(path)
    overrides = {}
    for option in _read(bundled):
        # The app's colours for light and for dark would hide one that is given for both.
        for_both = re.sub(r"^theme\.(light|dark)\.", "theme.", option)
        if (value := theirs.get(option, theirs.get(for_both))) is not None:
            name = re.sub(r"\.|(?<=[a-z])(?=[A-Z])", "_", option).upper()
            overrides[f"STREAMLIT_{name}"] = value if isinstance(value, str) else json.dumps(value)
    return overrides


def _read(path: Path) -> dict[str, Any]:
    try:
        return _options(tomllib.loads(path.read_text("utf-8")))
    except (FileNotFoundError, NotADirectoryError):
        return {}
    except (OSError, ValueError) as error:
        # Streamlit would start without the file, and so without the limits in it.
        raise InputError(f"{path} cannot be read: {error}. Correct it or remove it.") from None


def _options(table: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    options: dict[str, Any] = {}
    for name, value in table.items():
        is_section = isinstance(value, Mapping)
        options |= _options(value, f"{prefix}{name}.") if is_section else {prefix + name: value}
    return options

"""Reading a secrets file, and telling one that is broken from one that is not there."""

import codecs
import os
import re
import tomllib
from pathlib import Path
from typing import Any

from engine.errors import InputError

_FILE = Path(".streamlit", "secrets.toml")


def load_for_command() -> dict[str, Any]:
    """The secrets that the app would find if it were started here.

    As in the app, those of LiftLens' variables that stand at the top of a file take effect.
    """
    secrets = read_secrets(Path.home() / _FILE) | read_secrets(_FILE.absolute())
    for name, value in secrets.items():
        if name.startswith("LIFTLENS_") and type(value) in (str, int):
            os.environ[name] = str(value)
    return secrets


def read_secrets(path: Path) -> dict[str, Any]:
    """An InputError says what is wrong with the file, and quotes nothing of it."""
    try:
        content = path.read_bytes()
    except (FileNotFoundError, NotADirectoryError):
        if not any(place.is_symlink() and not place.exists() for place in (path, path.parent)):
            return {}
        problem = "is a link that leads nowhere. Restore what it points to."
    except OSError as error:
        problem = f"cannot be opened ({error.strerror}). Make it a file that LiftLens may read."
    else:
        try:
            return tomllib.loads(content.decode())
        except UnicodeDecodeError:
            problem = "is not in UTF-8. Save it as UTF-8, without a byte-order mark."
        except tomllib.TOMLDecodeError as error:
            problem = _mistake(content, str(error))
    raise InputError(f"{path} {problem}")


def _mistake(content: bytes, complaint: str) -> str:
    """The parser's own words can quote the file, so only its line number is passed on."""
    if content.startswith(codecs.BOM_UTF8):
        return "starts with a byte-order mark. Save it as UTF-8 without one."
    line = re.search(r"\(at (line \d+), column \d+\)$", complaint)
    place = f"on {line[1]}" if line else "at its end"
    if complaint.startswith("Cannot"):
        return f"gives a key or a section twice, {place}. Keep one of them."
    return f'is not valid TOML {place}. Write each setting as name = "value", in straight quotes.'

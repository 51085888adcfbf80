"""Reading Streamlit's secrets files, and telling one that is broken from one that is not there.

Streamlit takes a file that it cannot parse for no file at all, and so for no sign-in.
"""

import codecs
import re
import tomllib
from pathlib import Path
from typing import Any

import streamlit as st
from streamlit.errors import StreamlitSecretNotFoundError

from engine import InputError


def read() -> dict[str, Any]:
    """All the secrets. An InputError says what is wrong with a file, and quotes nothing of it."""
    on_disk: dict[str, Any] = {}
    for name in st.get_option("secrets.files"):
        if name.endswith(".toml"):
            on_disk |= _read_file(Path(name))
    try:
        # Streamlit adds folders of mounted secrets, but misses a file made since it last looked.
        return st.secrets.to_dict() | on_disk
    except (OSError, ValueError, StreamlitSecretNotFoundError) as error:
        is_absent = getattr(error, "error_id", "") == "no-secrets-found"
        if not on_disk and (is_absent or isinstance(error, NotADirectoryError)):
            return {}
        raise InputError(
            "Streamlit cannot load the secrets. Check that each path in its option secrets.files "
            "is a .toml file or a folder of secrets, and that HOME is a folder."
        ) from None


def _read_file(path: Path) -> dict[str, Any]:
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

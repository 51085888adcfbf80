"""The secrets that the server sees.

Streamlit takes a file that it cannot parse for no file at all, and so for no sign-in.
"""

from pathlib import Path
from typing import Any

import streamlit as st
from streamlit.errors import StreamlitSecretNotFoundError

from engine import InputError
from engine.hosting.secrets_files import read_secrets


def read() -> dict[str, Any]:
    """All the secrets. An InputError says what is wrong with a file, and quotes nothing of it."""
    on_disk: dict[str, Any] = {}
    for name in st.get_option("secrets.files"):
        if name.endswith(".toml"):
            on_disk |= read_secrets(Path(name))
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

"""Settings that whoever runs LiftLens gives as environment variables."""

import logging
import os
import re
from urllib.parse import urlsplit

from engine.errors import InputError

_MEMORY_MEGABYTES = {"LIFTLENS_CACHE_MB": 512, "LIFTLENS_UPLOADS_MB": 1024}
# In hours. Streamlit's cookie lasts for 30 days.
_USUAL_SIGN_IN, _LONGEST_SIGN_IN = 12, 720
_WEB_ADDRESS = re.compile(r"https?://(\w[\w.-]*|\[[\da-f:.]+\])(:\d+)?(/[\w.~%/-]*)?", re.I)


def check() -> None:
    """Raise an InputError for the first setting that is malformed."""
    public_url()
    sign_in_hours()
    for variable in _MEMORY_MEGABYTES:
        _megabytes(variable)


def memory_bytes(variable: str) -> int:
    """The size of a cache. It is read on import, so a malformed value gives 0 and no error."""
    try:
        return _megabytes(variable) * 2**20
    except InputError as error:
        logging.getLogger(__name__).warning("%s Until then, nothing is kept.", error)
        return 0


def public_url() -> str:
    """What links start with, without a final slash, or "" if that is not set."""
    url = os.environ.get("LIFTLENS_PUBLIC_URL", "").strip()
    if url and not _is_web_address(url):
        # Not quoted, since it may hold a password.
        raise InputError(
            "The public URL is no web address that a link can start with. Write "
            "LIFTLENS_PUBLIC_URL or --public-url like https://example.com, with no user, ? or #."
        )
    return url.rstrip("/")


def sign_in_hours() -> int:
    """How long a sign-in lasts."""
    text = os.environ.get("LIFTLENS_SIGN_IN_HOURS", "").strip()
    if text and not (re.fullmatch(r"[0-9]{1,3}", text) and 1 <= int(text) <= _LONGEST_SIGN_IN):
        raise InputError(
            f"LIFTLENS_SIGN_IN_HOURS must be a whole number from 1 to {_LONGEST_SIGN_IN}."
        )
    return int(text) if text else _USUAL_SIGN_IN


def _is_web_address(url: str) -> bool:
    try:
        return bool(_WEB_ADDRESS.fullmatch(url)) and urlsplit(url).port != 0
    except ValueError:
        return False


def _megabytes(variable: str) -> int:
    text = os.environ.get(variable, "").strip()
    if text and not re.fullmatch(r"[0-9]{1,9}", text):
        raise InputError(f"{variable} must be a whole number of megabytes, such as 512.")
    return int(text) if text else _MEMORY_MEGABYTES[variable]

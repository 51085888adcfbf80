"""The list of addresses and domains that may sign in, and whether an account is on it."""

import re
from collections.abc import Mapping
from typing import Any

from engine.errors import InputError

VARIABLE = "LIFTLENS_ALLOWED"
CLAIMS = ("email", "email_verified", "xms_edov", "iss", "hd")
"""Those that `refusal` reads."""

_ENTRY = re.compile(r"(?:[\w.+'%=#-]*@)?[\w-]+(?:\.[\w-]+)*")
_GOOGLE_ISSUERS = ("https://accounts.google.com", "accounts.google.com")


def parse(value: object) -> frozenset[str]:
    """The entries of a text, or of an array of texts, with commas or spaces between them."""
    parts: list[Any] = value if isinstance(value, list) else [value]
    is_text = all(isinstance(part, str) for part in parts)
    entries = " ".join(parts).replace(",", " ").split() if is_text else []
    if not entries or not all(map(_ENTRY.fullmatch, entries)):
        raise InputError(
            f"{VARIABLE} is empty or cannot be read, so it admits no one. List addresses and "
            'domains, as in "example.com, auditor@example.org".'
        )
    return frozenset(_folded(entry).removeprefix("@") for entry in entries)


def refusal(claims: Mapping[str, Any], entries: frozenset[str]) -> str | None:
    """Why the account with these OpenID Connect claims stays out, or None if it may come in."""
    address = _folded(str(claims.get("email") or ""))
    if address.count("@") != 1:
        return "Your sign-in provider gave no email address for this account."
    domain = address.partition("@")[2]
    if not entries & {address, domain}:
        return f"It is not on the list. Ask whoever runs LiftLens to add {address}."
    # Microsoft Entra has no email_verified. Its xms_edov says that the domain's owner is verified.
    if str(claims.get("email_verified", claims.get("xms_edov"))).lower() not in ("true", "1"):
        return (
            f"Your sign-in provider did not confirm that {address} is yours. Verify the address "
            "there, or ask whoever runs LiftLens to have the provider send that confirmation."
        )
    # A personal Google account can be opened on a work address, and stays verified after the job.
    is_personal = claims.get("iss") in _GOOGLE_ISSUERS and not claims.get("hd")
    if is_personal and domain != "gmail.com" and address not in entries:
        return (
            f"This is a personal Google account, which {domain} does not manage. Use your work "
            f"account, or ask whoever runs LiftLens to add {address}."
        )
    return None


def _folded(address: str) -> str:
    """Only A to Z are lowered, since `str.lower` would turn the Kelvin sign into a plain k."""
    return re.sub(r"[A-Z]", lambda letter: letter[0].lower(), address)

"""Whether a visitor who has not signed in can only be the user of this computer.

A proxy arrives from 127.0.0.1 too, so the address alone proves nothing. The user must opt in, and
any sign that others can reach the app outweighs that.
"""

import ipaddress
import os
from collections.abc import Mapping
from contextlib import suppress
from urllib.parse import urlsplit

from engine import environment
from engine.errors import InputError
from engine.hosting.secrets_files import load_for_command

FLAG = "--local-sources"

# The id of the process that opted in, so that a variable left in a shell opts nobody in.
_OPTED_IN = "LIFTLENS_SINGLE_USER"
_OF_A_PROXY = ("forwarded", "via", "x-forwarded-", "x-real-ip", "x-original-", "cf-connecting-ip")


def opt_in(host: str) -> None:
    """For a server that is about to listen on `host`, in this process."""
    load_for_command()
    if exposure := _exposure(host):
        raise InputError(f"{FLAG} is for a single user, but {exposure}. Set up sign-in instead.")
    os.environ[_OPTED_IN] = str(os.getpid())


def is_single_user(host: str | None, headers: Mapping[str, str]) -> bool:
    """Of a request with these headers, to a server that listens on `host`."""
    given = {name.lower(): value for name, value in headers.items()}
    return (
        os.environ.get(_OPTED_IN) == str(os.getpid())
        and not _exposure(host)
        and not any(name.startswith(_OF_A_PROXY) for name in given)
        # A proxy may add no header, and another site can point its own name at this computer.
        and _is_this_computer(f"//{given.get('host', '')}")
        and _is_this_computer(given.get("origin", ""))
    )


def _exposure(host: str | None) -> str | None:
    if environment.public_url():
        return "this LiftLens has a public URL"
    return None if _is_loopback(host) else "with this host, other computers can connect"


def _is_this_computer(url: str) -> bool:
    with suppress(ValueError):
        return _is_loopback(urlsplit(url).hostname)
    return False


def _is_loopback(host: str | None) -> bool:
    with suppress(ValueError):
        return ipaddress.ip_address(host or "").is_loopback
    return host == "localhost"

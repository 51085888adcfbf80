"""Turning a database's failures into plain words.

A driver's own message can quote the URL, a password or saved data, so it is neither shown, nor
logged, nor chained. The log gets the error's type and code.
"""

import errno
import logging
from collections.abc import Iterator
from contextlib import contextmanager

from sqlalchemy import exc

from engine.errors import InputError
from engine.store.errors import StoreError, StoreFullError

_log = logging.getLogger(__name__)

_ASK = "Ask whoever runs LiftLens to"
_OR_ASK = "ask whoever runs LiftLens to"
_UNREACHABLE = f"cannot be reached. Try again in a moment. If that fails, {_OR_ASK} start it."
_BUSY = "is busy. Try again in a moment."
_FULL = f"is full. Delete analyses that you no longer need, or {_OR_ASK} make room."
_READ_ONLY = f"is read-only, so nothing can be saved or deleted. {_ASK} allow writing."
_DAMAGED = f"is damaged, or is not a LiftLens database. {_ASK} restore it from a backup."
_NO_FILE = f"cannot be opened. {_ASK} check that its folder exists and may be written to."
_DISK = f"cannot be read or written: its disk may be full or failing. {_ASK} check the disk."
_SIGN_IN = f"refused the user name or password. {_ASK} correct LIFTLENS_DATABASE_URL."
_MISSING = f"does not exist on its server. {_ASK} create it, or correct LIFTLENS_DATABASE_URL."
_CORRECT = f"{_ASK} correct LIFTLENS_DATABASE_URL"
_NO_TLS = f"is on a server that does not offer the TLS that sslmode requires. {_ASK} turn TLS on."
_CERTIFICATE = f"has a TLS certificate that cannot be verified. {_ASK} check it, and sslrootcert."
_BAD_TLS = f"could not agree on TLS with LiftLens. {_ASK} check the TLS settings of both."
_BAD_NAME = f"has an address with a parameter that PostgreSQL does not know. {_CORRECT}."
_BAD_VALUE = f"has an address with a parameter whose value is not valid. {_CORRECT}."
_NO_HOST = f"is on a host whose name cannot be found. {_CORRECT}, or check the network."
_NO_RULE = f"does not accept this connection. {_ASK} check sslmode and the server's pg_hba.conf."
_WRONG_ROLE = f"has no server of the kind that target_session_attrs asks for. {_ASK} check them."
_FORBIDDEN = f"does not let LiftLens use its tables. {_ASK} grant the rights."
_UNKNOWN = f"reported an error. Try again. If that fails, {_OR_ASK} look at its log."

# How the names of SQLite's result codes and PostgreSQL's SQLSTATEs begin. The first match counts.
_BY_CODE = (
    (("SQLITE_BUSY", "SQLITE_LOCKED", "55P03", "57014", "53300", "25P03", "40"), _BUSY),
    (("SQLITE_FULL", "53100"), _FULL),
    (("SQLITE_READONLY", "25006"), _READ_ONLY),
    (("SQLITE_CORRUPT", "SQLITE_NOTADB", "SQLITE_ERROR", "XX", "42P01", "42703"), _DAMAGED),
    (("SQLITE_CANTOPEN", "SQLITE_PERM"), _NO_FILE),
    (("SQLITE_IOERR", "58"), _DISK),
    (("42501", "3F000"), _FORBIDDEN),
    (("08", "57P"), _UNREACHABLE),
)
# libpq gives no code for a failure to connect. With several hosts, it tells of each.
_BY_WORDING = (
    (("invalid connection option", "unrecognized configuration parameter"), _BAD_NAME),
    (("does not support SSL",), _NO_TLS),
    (("certificate",), _CERTIFICATE),
    (("authentication failed", "no password", 'role "'), _SIGN_IN),
    (("pg_hba.conf",), _NO_RULE),
    (("invalid ", "bad value", "could not match", "weak sslmode"), _BAD_VALUE),
    (("SSL error",), _BAD_TLS),
    (("session is", "hot standby mode"), _WRONG_ROLE),
    (("resolve host", "translate host name"), _NO_HOST),
    (("does not exist",), _MISSING),
    (("too many clients", "connection slots"), _BUSY),
    (("Could not decode",), _DAMAGED),
)


@contextmanager
def plain_failures() -> Iterator[None]:
    """Raise a StoreError in place of whatever the database, its disk or its content raises."""
    try:
        yield
    except InputError:
        raise
    except (exc.SQLAlchemyError, OSError, ValueError, TypeError) as error:
        cause = getattr(error, "orig", None) or error
        code = getattr(cause, "sqlite_errorname", None) or getattr(cause, "sqlstate", None) or ""
        _log.warning("The database of saved analyses failed: %s %s", type(cause).__name__, code)
        words = _diagnose(error, code)
        refusal = StoreFullError if words == _FULL else StoreError
        raise refusal(f"The database of saved analyses {words}") from None


def _diagnose(error: Exception, code: str) -> str:
    if code:
        return next((words for starts, words in _BY_CODE if code.startswith(starts)), _UNKNOWN)
    if isinstance(error, exc.DBAPIError):
        said = str(error.orig)
        known = (words for signs, words in _BY_WORDING if any(sign in said for sign in signs))
        is_lost = isinstance(error, exc.OperationalError | exc.InterfaceError)
        return next(known, _UNREACHABLE if is_lost else _UNKNOWN)
    if isinstance(error, exc.ArgumentError):
        return _BAD_VALUE
    if isinstance(error, exc.TimeoutError):
        return _BUSY
    if isinstance(error, OSError):
        return _FULL if error.errno in (errno.ENOSPC, errno.EDQUOT) else _NO_FILE
    # What remains of Python's own errors comes from a stored value that cannot be parsed.
    return _UNKNOWN if isinstance(error, exc.SQLAlchemyError) else _DAMAGED

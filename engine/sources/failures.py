"""Why a source's query failed, in plain words.

A driver's own message can quote the URL, a password or the query, so it is neither shown, nor
logged, nor chained.
"""

import logging

from sqlalchemy import exc

from engine.errors import InputError
from engine.sources.catalog import DataSource

_log = logging.getLogger(__name__)

_ASK = "Ask whoever runs LiftLens to"
_TOO_SLOW = "took longer than its limit of {seconds:g} s. " + f"{_ASK} raise its timeout."
_WRITES = f"has a query that does more than read. {_ASK} make it a single SELECT."
_NOT_VALID = f"has a query that is not a single, valid SELECT. {_ASK} correct it."
_NO_NAME = f"names a table, column or function that is not there. {_ASK} correct its query."
_FORBIDDEN = f"may not read what its query names. {_ASK} grant its role the right."
_UNREACHABLE = "cannot be reached. Try again in a moment, or tell whoever runs LiftLens."
_SIGN_IN = f"refused the user name or password. {_ASK} correct its url."
_MISSING = f"names a database that does not exist, or cannot be opened. {_ASK} correct its url."
_TLS = f"could not agree on TLS with LiftLens. {_ASK} check the TLS settings in its url."
_BAD_URL = f"has a url that cannot be used. {_ASK} correct it, and to write @ in a password as %40."
_NO_DRIVER = f"needs a database driver that is not installed. {_ASK} install it."
_UNKNOWN = "failed with {kind}. " + f"{_ASK} try its query in the database's own tool."

# How the names of SQLite's result codes and PostgreSQL's SQLSTATEs begin. The first match counts.
_BY_CODE = (
    (("57014", "SQLITE_INTERRUPT", "SQLITE_BUSY"), _TOO_SLOW),
    (("25", "0A000", "SQLITE_AUTH", "SQLITE_READONLY"), _WRITES),
    (("42501",), _FORBIDDEN),
    (("42P01", "42703", "42883", "3F000"), _NO_NAME),
    (("42",), _NOT_VALID),
    (("SQLITE_CANTOPEN", "SQLITE_NOTADB"), _MISSING),
    (("08", "57P"), _UNREACHABLE),
)
# libpq gives no code for a failure to connect, and SQLite one code for every fault in a query.
_BY_WORDING = (
    (("authentication failed", "no password", 'role "'), _SIGN_IN),
    (("SSL", "certificate"), _TLS),
    (("no such ",), _NO_NAME),
    (("syntax error", "one statement", "incomplete input"), _NOT_VALID),
    (("does not exist",), _MISSING),
    (("connection failed", "connection timeout", "resolve host"), _UNREACHABLE),
)


def failure(source: DataSource, error: BaseException) -> InputError:
    cause = getattr(error, "orig", None) or error
    code = str(getattr(cause, "sqlite_errorname", None) or getattr(cause, "sqlstate", None) or "")
    kind = f"{type(cause).__name__} {code}".strip()
    _log.info("The source %s failed: %s", source.name, kind)
    words = _diagnose(error, code, str(cause)).format(seconds=source.timeout, kind=kind)
    return InputError(f'The source "{source.name}" {words}')


def _diagnose(error: BaseException, code: str, said: str) -> str:
    if isinstance(error, TimeoutError):
        return _TOO_SLOW
    if isinstance(error, exc.NoSuchModuleError | ImportError):
        return _NO_DRIVER
    if isinstance(error, exc.ArgumentError) or type(error) is ValueError:
        return _BAD_URL
    if isinstance(error, exc.ResourceClosedError):
        return _NOT_VALID
    by_code = (words for starts, words in _BY_CODE if code.startswith(starts))
    by_wording = (words for signs, words in _BY_WORDING if any(sign in said for sign in signs))
    return next(by_code, None) or next(by_wording, _UNKNOWN)

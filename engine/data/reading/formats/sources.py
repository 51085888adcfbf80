"""From whatever the user hands over to a table of cells, whichever its format."""

import gzip
import io
import os
import re
import zipfile
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO, TypeAlias

import pandas as pd

from engine.data.names import find_name
from engine.data.reading.cells import Table
from engine.data.reading.formats.delimited import read_delimited
from engine.data.reading.formats.encoding import to_utf8
from engine.data.reading.formats.frames import frame_table, parquet_table
from engine.data.reading.formats.workbook import SIGNATURES, Workbook, unreadable_as
from engine.data.reading.limits import MAX_BYTES, check_bytes
from engine.data.reading.options import ReadOptions
from engine.errors import InputError

Source: TypeAlias = (
    str | os.PathLike[str] | bytes | bytearray | memoryview | IO[bytes] | pd.DataFrame
)
Content: TypeAlias = bytes | pd.DataFrame

_OTHER_FORMATS = (
    (rb"%PDF", "a PDF"),
    (rb"\s*<(?i:!doctype|html|\?xml|table|meta|head)", "a web page or XML"),
    (rb'\s*(?:\[\s*[\[{]|\{\s*")', "JSON"),
    (
        rb"(?:[^\x00-\x08\x0e-\x19]*[\x00-\x08\x0e-\x19]){3}",
        "an image or other data that is no text",
    ),
)
_FORMATS = "CSV, Excel or Parquet"


@dataclass(frozen=True)
class Opened:
    """A file's cells, and what it took to get at them."""

    table: Table
    format: str
    encoding: str | None = None
    separator: str | None = None
    sheet: str | None = None
    sheets: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()


def load(source: Source) -> Content:
    """The content of a path or file, no more of which is read than the limit allows."""
    if isinstance(source, pd.DataFrame):
        return source
    if isinstance(source, str | os.PathLike):
        try:
            check_bytes(Path(source).expanduser().stat().st_size)
            with Path(source).expanduser().open("rb") as file:
                return load(file)
        except InputError:
            raise
        except (OSError, ValueError, RuntimeError) as error:
            reason = getattr(error, "strerror", None) or "This is no path"
            raise InputError(
                f'The file "{str(source)[:300]}" cannot be opened. {reason}. Check the path.'
            ) from None
    content = source if isinstance(source, bytes | bytearray | memoryview) else _read(source)
    check_bytes(len(content))
    return bytes(content)


def _read(file: IO[bytes]) -> bytes:
    if not hasattr(file, "read"):
        raise InputError(
            f"A {type(file).__name__} cannot be read. Give a path, bytes, a file or a DataFrame."
        )
    try:
        if hasattr(file, "seekable") and file.seekable():
            file.seek(0)
        blocks, size = [], 0
        while size <= MAX_BYTES and (block := file.read(2**24)):
            blocks.append(block.encode() if isinstance(block, str) else block)
            size += len(block)
    except (OSError, ValueError) as error:
        raise InputError(f'The file cannot be read ({error}). Open it in mode "rb".') from None
    check_bytes(size)
    return b"".join(blocks)


def open_tables(content: Content, options: ReadOptions) -> list[Opened]:
    """The file's one table, or the sheet that was asked for, or else all visible sheets."""
    if isinstance(content, pd.DataFrame):
        return [Opened(frame_table(content), "dataframe")]
    content = _unpacked(content)
    if content.startswith(b"PAR1"):
        return [Opened(parquet_table(content), "parquet")]
    if content.startswith(SIGNATURES):
        return _open_sheets(Workbook(content), options.sheet)
    text, encoding, is_guess = to_utf8(content, options.encoding)
    if not text or text.isspace():
        raise InputError("The file is empty. Export it again.")
    for pattern, what in _OTHER_FORMATS:
        if re.match(pattern, text[:4000].rstrip(b"\x00")):
            raise InputError(f"The file looks like {what}. Export the data as {_FORMATS}.")
    table, separator = read_delimited(text, options.separator)
    note = f"The text was read as {encoding}: if names look wrong, save the file as UTF-8."
    return [Opened(table, "csv", encoding, separator, notes=(note,) * is_guess)]


def sheet_names(content: Content) -> tuple[str, ...]:
    with suppress(InputError):
        if isinstance(content, bytes) and (content := _unpacked(content)).startswith(SIGNATURES):
            return Workbook(content).sheets
    return ()


def _unpacked(content: bytes) -> bytes:
    """The one file inside a gzip or zip archive, or else `content` itself."""
    if not content.startswith((b"\x1f\x8b", b"PK\x03\x04")):
        return content
    with unreadable_as("a workbook or an archive"):
        if content.startswith(b"\x1f\x8b"):
            content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(MAX_BYTES + 1)
            check_bytes(len(content), "The unpacked file")
            return content
        archive = zipfile.ZipFile(io.BytesIO(content))
        names = [name for name in archive.namelist() if not re.search(r"/$|__MACOSX|/\.", name)]
        if any(name.startswith(("xl/", "[Content_Types]", "mimetype")) for name in names):
            return content
        if len(names) != 1:
            raise InputError(f"The archive holds {len(names)} files. Unpack it and choose one.")
        check_bytes(archive.getinfo(names[0]).file_size, "The unpacked file")
        return archive.open(names[0]).read(MAX_BYTES)


def _open_sheets(book: Workbook, wanted: str | int | None) -> list[Opened]:
    names = book.visible or book.sheets
    if wanted is not None:
        is_position = isinstance(wanted, int) and 0 <= wanted < len(book.sheets)
        name = book.sheets[int(wanted)] if is_position else str(wanted)
        names = (find_name(name, book.sheets, "sheet"),)
    return [Opened(book.table(name), book.format, sheet=name, sheets=book.sheets) for name in names]

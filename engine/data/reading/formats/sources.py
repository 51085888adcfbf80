"""From whatever the user hands over to a table of cells, whichever its format."""

import gzip
import io
import os
import re
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO, Any, TypeAlias

import pandas as pd

from engine.data.names import find_positions
from engine.data.reading.cells import RawTable, quoted
from engine.data.reading.formats.delimited import read_delimited
from engine.data.reading.formats.encoding import to_utf8
from engine.data.reading.formats.frames import frame_table, parquet_table
from engine.data.reading.formats.workbooks.workbook import SIGNATURES, Workbook, unreadable_as
from engine.data.reading.limits import MAX_BYTES, MAX_FILES, check_bytes, check_table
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

    table: RawTable
    format: str
    encoding: str | None = None
    separator: str | None = None
    sheet: str | None = None
    sheets: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    file: str = ""
    """The file's name, where it is one of several."""


def bundle(files: Iterable[tuple[str, bytes]]) -> bytes:
    """Several named files as one zip archive, which is read as their rows together."""
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for position, (name, content) in enumerate(files, 1):
            check_bytes(packed.tell() + len(content), "The set of files")
            # A folder for each keeps equal names apart. With no time stamp, the bytes repeat.
            archive.writestr(zipfile.ZipInfo(f"{position}/{name.lstrip('.')}"), content)
    return packed.getvalue()


def unbundle(name: str, content: bytes) -> list[tuple[str, bytes]]:
    """The named files of a bundle, or else the one file."""
    with suppress(InputError):
        if len(files := _unpacked(content)) > 1:
            return list(files.items())
    return [(name, content)]


def load(source: Source | Sequence[Source]) -> Content:
    """The content of a path or file, no more of which is read than the limit allows."""
    if isinstance(source, pd.DataFrame):
        return source
    if isinstance(source, list | tuple):
        return bundle(_named_file(each, position) for position, each in enumerate(source, 1))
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


def _named_file(source: Source, position: int) -> tuple[str, bytes]:
    if isinstance(source, list | tuple) or isinstance(content := load(source), pd.DataFrame):
        raise InputError(
            "A list must hold paths, bytes or files. Give rows as a DataFrame, and join several "
            "DataFrames with pandas.concat."
        )
    path = source if isinstance(source, str | os.PathLike) else getattr(source, "name", None)
    return Path(path).name if isinstance(path, str | os.PathLike) else f"file {position}", content


def _read(file: Any) -> bytes:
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
    """Of each file, its one table, or the sheets that were asked for, or else all visible ones."""
    if isinstance(content, pd.DataFrame):
        return [Opened(frame_table(content), "dataframe")]
    files = _unpacked(content)
    if len(files) == 1:
        return _open_file(files.popitem()[1], options)
    tables: list[Opened] = []
    n_bytes = 0
    for name, packed in files.items():
        with about(name):
            file, *more = _unpacked(packed).values()
            if more:
                raise InputError("It is an archive of several files. Unpack it first.")
            tables += [replace(opened, file=name) for opened in _open_file(file, options)]
        check_bytes(n_bytes := n_bytes + len(file), "The set of files")
        check_table(sum(opened.table.size for opened in tables) // 3, 1)
    return tables


@contextmanager
def about(name: str) -> Iterator[None]:
    """Say which of several files or sheets an InputError concerns."""
    try:
        yield
    except InputError as error:
        if name:
            error.args = (f"In {quoted(name)}: {error}",)
        raise


def _open_file(content: bytes, options: ReadOptions) -> list[Opened]:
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
        files = _unpacked(content).values() if isinstance(content, bytes) else ()
        if book := next((file for file in files if file.startswith(SIGNATURES)), None):
            return Workbook(book).sheets
    return ()


def _unpacked(content: bytes) -> dict[str, bytes]:
    """The files inside a gzip or zip archive by name, or else `content` itself."""
    if not content.startswith((b"\x1f\x8b", b"PK\x03\x04")):
        return {"": content}
    with unreadable_as("a workbook or an archive"):
        if content.startswith(b"\x1f\x8b"):
            content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(MAX_BYTES + 1)
            check_bytes(len(content), "The unpacked file")
            return {"": content}
        archive = zipfile.ZipFile(io.BytesIO(content))
        paths = [
            path for path in archive.namelist() if not re.search(r"/$|__MACOSX|(?:^|/)\.", path)
        ]
        if any(path.startswith(("xl/", "[Content_Types]")) or path == "mimetype" for path in paths):
            return {"": content}
        if not 0 < len(paths) <= MAX_FILES:
            raise InputError(f"There are {len(paths):,} files. Give between 1 and {MAX_FILES}.")
        sizes = [archive.getinfo(path).file_size for path in paths]
        check_bytes(sum(sizes), "The unpacked file")
        names = [path.rpartition("/")[2] for path in paths]
        names = names if len(set(names)) == len(names) else paths
        members = zip(names, paths, sizes, strict=True)
        return {name: archive.open(path).read(size) for name, path, size in members}


def _open_sheets(book: Workbook, wanted: str | int | tuple[str, ...] | None) -> list[Opened]:
    names = list(book.visible or book.sheets)
    if isinstance(wanted, int) and 0 <= wanted < len(book.sheets):
        names = [book.sheets[wanted]]
    elif wanted not in (None, ()):
        given = wanted if isinstance(wanted, tuple) else [str(wanted)]
        names = [book.sheets[at] for at in find_positions(given, book.sheets, "sheet")]
    return [Opened(book.table(name), book.format, sheet=name, sheets=book.sheets) for name in names]

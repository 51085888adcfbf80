"""`--report`: writing a result to files."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from engine.errors import InputError
from engine.reporting.exports.content import Report
from engine.reporting.exports.formats import format_of

Paths = Annotated[
    list[Path] | None,
    typer.Option(
        metavar="FILE",
        help="Write a .pdf, .html, .xlsx or .csv report, or the settings as .json. Repeatable.",
        readable=False,
    ),
]


def check_paths(paths: list[Path], *, inputs: list[Path | None]) -> None:
    """Refuse what can be known to fail before the work is done."""
    for path in paths:
        format_of(path)
        with _writing(path):
            if not path.parent.is_dir():
                raise InputError(f"There is no folder {path.parent} for the report. Create it.")
            if path.exists() and any(
                each and each.exists() and each.samefile(path) for each in inputs
            ):
                raise InputError(f"The report {path} would replace the data. Give it another name.")


def write(paths: list[Path], report: Report) -> None:
    for path in paths:
        content = format_of(path).write(report)
        with _writing(path):
            path.write_bytes(content)


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"{path} cannot be written: {error.strerror}. Choose another name or folder."
        ) from None

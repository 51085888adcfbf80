"""`--report` and `--calibration`: handing a result on.

The writers bring Plotly with them, so they are imported only where a flag asks for them.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import pandas as pd
import typer

from engine.analysis.cells import Comparison
from engine.cli import shared
from engine.data.preparation import Preparation
from engine.errors import InputError
from engine.phrases import listing
from engine.reporting.exports.calibration import TOOLS, calibration_of

Paths = Annotated[
    list[Path] | None,
    typer.Option(
        metavar="FILE",
        help="Write a .pdf, .html, .xlsx or .csv report, or the settings as .json. Repeatable.",
        readable=False,
    ),
]
Calibration = Annotated[
    str | None,
    typer.Option(metavar="TOOL", help=f"Print CSV that calibrates {listing(TOOLS, last='or')}."),
]


def check_paths(paths: list[Path], *, inputs: list[Path | None]) -> None:
    """Refuse what can be known to fail before the work is done."""
    from engine.reporting.exports.formats import format_of

    for path in paths:
        format_of(path)
    check_writable(paths, inputs=inputs)


def check_writable(paths: list[Path], *, inputs: list[Path | None]) -> None:
    for path in paths:
        with writing(path):
            if not path.parent.is_dir():
                raise InputError(f"There is no folder {path.parent} for the report. Create it.")
            if path.exists() and any(
                each and each.exists() and each.samefile(path) for each in inputs
            ):
                raise InputError(f"The report {path} would replace the data. Give it another name.")


def write(paths: list[Path], comparison: Comparison, preparation: Preparation) -> None:
    from engine.reporting.exports.content import Report
    from engine.reporting.exports.formats import format_of

    report = Report(comparison, preparation=preparation)
    for path in paths:
        content = format_of(path).write(report)
        with writing(path):
            path.write_bytes(content)


def print_calibration(comparison: Comparison, tool: str, *, as_json: bool) -> None:
    """A row for each cell. The remarks go to standard error, so that the rows can be piped."""
    from engine.reporting.exports.spreadsheets import plain_csv

    channel = comparison.spec.channel
    if not (channel or comparison.spec.cells):
        raise InputError("Give both --calibration TOOL and --channel NAME, as your model has it.")
    found = [
        calibration_of(one, tool, channel or cell) for cell, one in comparison.analyses.items()
    ]
    rows = pd.concat([each.rows for each in found])
    if as_json:
        shared.say_json(rows.to_dict("records"))
    else:
        shared.say(plain_csv(rows).rstrip("\n"))
    for said in dict.fromkeys(line for each in found for line in (each.reading, *each.cautions)):
        shared.remark(said)


@contextmanager
def writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"{path} cannot be written: {error.strerror}. Choose another name or folder."
        ) from None

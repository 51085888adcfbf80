"""The liftlens command."""

import atexit
import gc
import sys

import typer

from engine.cli.analyze import analyze
from engine.cli.check import check
from engine.cli.markets import markets
from engine.cli.plan import plan
from engine.cli.refresh import refresh
from engine.cli.serve import serve
from engine.cli.shared import remark
from engine.data.reading.options import Question
from engine.errors import InputError
from engine.phrases import listing

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
app.callback(invoke_without_command=True)(serve)
app.command()(check)
app.command()(analyze)
app.command()(plan)
app.command()(markets)
app.command()(refresh)


def main() -> None:
    # Imports make many objects and no garbage. Searching them costs a fifth of a command's time.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    try:
        app()
    except InputError as error:
        remark(f"{error}{_flags(error)}")
        sys.exit(2)


def _flags(error: InputError) -> str:
    """How the command line answers a question about the file."""
    if not isinstance(error, Question):
        return ""
    if error.option == "day_first":
        return " Give --day-first or --month-first."
    flag = "--sheet " if error.option == "sheet" else f"--read {error.option}="
    return f" Give {listing((f'{flag}{value}' for value in error.choices.values()), last='or')}"

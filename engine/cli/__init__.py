"""The liftlens command."""

import sys

import typer

from engine.cli.analyze import analyze
from engine.cli.check import check
from engine.cli.plan import plan
from engine.cli.serve import serve
from engine.cli.shared import printable
from engine.errors import InputError

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
app.callback(invoke_without_command=True)(serve)
app.command()(check)
app.command()(analyze)
app.command()(plan)


def main() -> None:
    try:
        app()
    except InputError as error:
        typer.echo(printable(str(error)), err=True)
        sys.exit(2)

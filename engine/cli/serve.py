"""`liftlens` alone: start the app."""

import os
import runpy
import sys
from pathlib import Path
from typing import Annotated

import typer

from engine import environment
from engine.cli.streamlit_config import operator_overrides
from engine.errors import InputError
from engine.hosting import single_user
from engine.version import VERSION


def serve(
    context: typer.Context,
    host: Annotated[
        str | None, typer.Option(help="By default 127.0.0.1. 0.0.0.0 lets other computers connect.")
    ] = None,
    port: Annotated[
        int | None, typer.Option(min=1, max=65535, help="By default 8501, or the next free one.")
    ] = None,
    public_url: Annotated[
        str, typer.Option(envvar="LIFTLENS_PUBLIC_URL", help="The address that links start with.")
    ] = "",
    browser: Annotated[bool, typer.Option(help="Open the app in a browser.")] = True,
    local_sources: Annotated[
        bool,
        typer.Option(
            "--local-sources", help="Without sign-in, let this computer's user read the sources."
        ),
    ] = False,
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    """Measure what a marketing test in some markets caused. With no command, start the app."""
    if version:
        typer.echo(VERSION)
        raise typer.Exit
    if context.invoked_subcommand:
        return
    if host is not None and not host.strip():
        raise InputError("--host is empty. Leave it out, or give 0.0.0.0 to let others connect.")
    if public_url:
        os.environ["LIFTLENS_PUBLIC_URL"] = public_url
    environment.check()
    app = _app_file()
    for variable, value in operator_overrides(app.parent).items():
        os.environ.setdefault(variable, value)
    if local_sources:
        single_user.opt_in(host or os.environ.get("STREAMLIT_SERVER_ADDRESS", "127.0.0.1"))
    sys.argv = ["streamlit", "run", str(app)]
    sys.argv += ["--server.address", host] if host else []
    sys.argv += ["--server.port", str(port)] if port else []
    sys.argv += [] if browser else ["--server.headless", "true"]
    # In this process, which has already spent most of a second on importing the engine.
    runpy.run_module("streamlit", run_name="__main__")


def _app_file() -> Path:
    """In a wheel the app lies in a folder beside the engine, and in a checkout at the top."""
    top = Path(__file__).resolve().parents[2]
    installed = top / "liftlens_app" / "app.py"
    return installed if installed.exists() else top / "app.py"

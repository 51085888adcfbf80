"""`liftlens` alone: start the app."""

import os
import subprocess
import sys
from pathlib import Path
from typing import Annotated
from urllib.parse import urlsplit

import typer

from engine.errors import InputError
from engine.version import VERSION


def serve(
    context: typer.Context,
    host: Annotated[str, typer.Option(help="0.0.0.0 lets other computers connect.")] = "127.0.0.1",
    port: Annotated[
        int | None, typer.Option(min=1, max=65535, help="By default 8501, or the next free one.")
    ] = None,
    public_url: Annotated[
        str, typer.Option(envvar="LIFTLENS_PUBLIC_URL", help="The address that links start with.")
    ] = "",
    browser: Annotated[bool, typer.Option(help="Open the app in a browser.")] = True,
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    """Measure what a marketing test in some markets caused. With no command, start the app."""
    if version:
        typer.echo(VERSION)
        raise typer.Exit
    if context.invoked_subcommand:
        return
    command = [sys.executable, "-m", "streamlit", "run", str(_app_file()), "--server.address", host]
    command += ["--server.port", str(port)] if port else []
    command += [] if browser else ["--server.headless", "true"]
    if public_url:
        if urlsplit(public_url).scheme not in ("http", "https"):
            raise InputError(f"{public_url} is no web address. Write it like https://example.com.")
        os.environ["LIFTLENS_PUBLIC_URL"] = public_url
    if os.name == "posix":
        # The server takes this process's place, so that signals reach it.
        os.execv(sys.executable, command)
    raise typer.Exit(subprocess.call(command))


def _app_file() -> Path:
    """In a wheel the app lies in a folder beside the engine, and in a checkout at the top."""
    top = Path(__file__).resolve().parents[2]
    installed = top / "liftlens_app" / "app.py"
    return installed if installed.exists() else top / "app.py"

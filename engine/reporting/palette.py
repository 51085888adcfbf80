"""The colours of text and verdicts, which the pages and every report share."""

from functools import cache
from importlib.resources import files

COLOURS = {
    "ink": "#182236",
    "muted": "#556075",
    "navy": "#14213d",
    "line": "#dbe0e9",
    "wash": "#f3f5f9",
    "step": "#14213d",
    "info": "#2f7de1",
    "good": "#12917e",
    "warning": "#c9730c",
    "increase": "#12917e",
    "decrease": "#d1495b",
    "inconclusive": "#6c778c",
}


@cache
def shared_style() -> str:
    """The colours as CSS variables, and the rules that a page and the HTML report both use."""
    variables = "".join(f"--colour-{name}: {colour}; " for name, colour in COLOURS.items())
    gauge = files(__name__.rpartition(".")[0]).joinpath("gauge.css").read_text("utf-8")
    return f":root {{ {variables}}}\n{gauge}"

"""The report as one HTML file, which holds all that it needs and may request nothing."""

import base64
import hashlib
from collections.abc import Sequence
from importlib.resources import files

from engine.reporting.blocks import Chapter
from engine.reporting.exports.content import Report
from engine.reporting.exports.outline import outline_of
from engine.reporting.palette import shared_style
from engine.version import VERSION


def write_html(report: Report) -> bytes:
    return write_report_page(outline_of(report))


def write_report_page(chapters: Sequence[Chapter]) -> bytes:
    from plotly.offline import get_plotlyjs

    return write_page("Test report", chapters, [get_plotlyjs(), _read("charts.js")])


def write_page(kind: str, chapters: Sequence[Chapter], scripts: Sequence[str] = ()) -> bytes:
    """Only a page with charts needs `scripts`."""
    from jinja2 import Environment, StrictUndefined

    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters["kind"] = lambda block: type(block).__name__
    page = environment.from_string(_read("report.html.j2")).render(
        document=kind,
        version=VERSION,
        chapters=chapters,
        policy=_policy(scripts),
        style=shared_style() + _read("report.css"),
        scripts=scripts,
    )
    return page.encode()


def _read(name: str) -> str:
    return files(__name__).joinpath(name).read_text("utf-8")


def _policy(scripts: Sequence[str]) -> str:
    """Only these scripts run. Styles must be inline, since Plotly writes its own as it draws."""
    digests = (base64.b64encode(hashlib.sha256(script.encode()).digest()) for script in scripts)
    allowed = " ".join(f"'sha256-{digest.decode()}'" for digest in digests) or "'none'"
    return (
        f"default-src 'none'; script-src {allowed}; style-src 'unsafe-inline'; img-src data:; "
        "base-uri 'none'; form-action 'none'"
    )

"""The report as one HTML file, which holds all that it needs and may request nothing."""

import base64
import hashlib
from importlib.resources import files

from engine.reporting.exports.content import Report
from engine.reporting.exports.outline import outline_of
from engine.reporting.palette import shared_style


def write_html(report: Report) -> bytes:
    from jinja2 import Environment, StrictUndefined
    from plotly.offline import get_plotlyjs

    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters["kind"] = lambda block: type(block).__name__
    scripts = [get_plotlyjs(), _read("charts.js")]
    page = environment.from_string(_read("report.html.j2")).render(
        report=report,
        chapters=outline_of(report),
        policy=_policy(scripts),
        style=shared_style() + _read("report.css"),
        scripts=scripts,
    )
    return page.encode()


def _read(name: str) -> str:
    return files(__name__).joinpath(name).read_text("utf-8")


def _policy(scripts: list[str]) -> str:
    """Only these scripts run. Styles must be inline, since Plotly writes its own as it draws."""
    digests = (base64.b64encode(hashlib.sha256(script.encode()).digest()) for script in scripts)
    allowed = " ".join(f"'sha256-{digest.decode()}'" for digest in digests)
    return (
        f"default-src 'none'; script-src {allowed}; style-src 'unsafe-inline'; img-src data:; "
        "base-uri 'none'; form-action 'none'"
    )

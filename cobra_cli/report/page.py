"""The report of a fit, as one HTML file that needs no network."""

from collections.abc import Mapping
from itertools import islice
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from cobra_cli.base.naming import counted
from cobra_cli.findings.seriation import Order
from cobra_cli.model import Fit
from cobra_cli.report import cluster_tables, colours, prose, wording
from cobra_cli.report.payload import build_payload
from cobra_cli.report.tracks import MOST_TRACKS, Annotations, make_tracks

_TEMPLATES = Path(__file__).with_name("templates")
_SCRIPTS = ("data.js", "painting.js", "viewer.js", "tooltip.js", "search.js", "path.js", "main.js")


def write_page(
    fit: Fit,
    order: Order,
    annotations: Annotations,
    markers: Mapping[str, Any],
    summary: Mapping[str, Any],
    path: str | Path,
) -> None:
    """Write the page. `markers` holds the marker table's columns, `summary` is report.json."""
    tracks = make_tracks(annotations)
    page = (
        _environment()
        .get_template("page.html")
        .render(
            fit=fit,
            summary=summary,
            prose=prose,
            counted=counted,
            wording=wording,
            colours=colours,
            tracks=tracks,
            undrawn_tracks=len(annotations) - len(tracks),
            clusters=cluster_tables.describe_clusters(fit, order.samples, markers),
            cross_tables=cluster_tables.cross_tables(
                fit, dict(islice(annotations.items(), MOST_TRACKS))
            ),
            payload=build_payload(fit, order, annotations, tracks),
            style=_verbatim("page.css"),
            script=_verbatim(*_SCRIPTS),
        )
    )
    # A file name may hold bytes that are not text.
    Path(path).write_text(page, encoding="utf-8", errors="replace")


def _environment() -> Environment:
    environment = Environment(
        loader=FileSystemLoader(_TEMPLATES),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return environment


def _verbatim(*names: str) -> Markup:
    return Markup("\n".join((_TEMPLATES / name).read_text(encoding="utf-8") for name in names))

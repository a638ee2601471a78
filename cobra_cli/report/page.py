"""The report of a fit, as one HTML file that needs no network."""

from collections.abc import Mapping
from itertools import islice
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from cobra_cli.base.naming import counted
from cobra_cli.findings.enrichment import DISCOVERY_RATE
from cobra_cli.findings.sample_clusters import cluster_summary
from cobra_cli.report import cluster_tables, colours, prose, verdicts, wording
from cobra_cli.report.payload import build_payload
from cobra_cli.report.split_chart import BAR, SplitChart
from cobra_cli.report.survival_chart import SurvivalChart
from cobra_cli.report.tracks import MOST_TRACKS
from cobra_cli.report.view import View

_TEMPLATES = Path(__file__).with_name("templates")
_SCRIPTS = ("data", "painting", "viewer", "tooltip", "search", "path", "scatter", "main")


def write_page(view: View, summary: Mapping[str, Any], folder: Path, path: str | Path) -> None:
    """`summary` is report.json, and `folder` holds the fit, for the commands that are offered."""
    fit, facts = view.fit, view.study.facts
    page = (
        _environment()
        .get_template("page.html")
        .render(
            view=view,
            fit=fit,
            summary=summary,
            prose=prose,
            counted=counted,
            wording=wording,
            colours=colours,
            next_steps=prose.next_steps(view, folder),
            tracks=view.tracks,
            verdicts=verdicts,
            cluster_summary=cluster_summary(fit),
            splits=SplitChart.of(view),
            split_bar=BAR,
            clusters=cluster_tables.describe_clusters(view),
            modules=cluster_tables.describe_modules(view),
            discovery_rate=DISCOVERY_RATE,
            cross_tables=cluster_tables.cross_tables(fit, dict(islice(facts.items(), MOST_TRACKS))),
            chart=view.survival and SurvivalChart.of(view.survival),
            payload=build_payload(view),
            style=_verbatim("page.css"),
            script=_verbatim(*(f"{name}.js" for name in _SCRIPTS)),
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

"""The report of a fit, as one HTML file that needs no network."""

from collections.abc import Mapping
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from cobra_cli.base.block_statistics import Spread
from cobra_cli.base.naming import counted
from cobra_cli.findings.enrichment import DISCOVERY_RATE
from cobra_cli.findings.sample_clusters import cluster_summary
from cobra_cli.findings.study import Look
from cobra_cli.prepare.omics import support
from cobra_cli.report import cluster_tables, colours, commands, prose, verdicts, wording
from cobra_cli.report.payload import build_payload
from cobra_cli.report.splits import BAR, SplitChart
from cobra_cli.report.survival_chart import SurvivalChart
from cobra_cli.report.tracks import MOST_TRACKS
from cobra_cli.report.view import View

_TEMPLATES = Path(__file__).with_name("templates")


def write_page(view: View, summary: Mapping[str, Any], folder: Path, path: str | Path) -> None:
    """`summary` is report.json, and `folder` holds the fit, for the commands that are offered."""
    fit, facts = view.fit, view.study.facts
    splits = SplitChart.of(view)
    render(
        "page.html",
        path,
        view=view,
        fit=fit,
        summary=summary,
        prose=prose,
        commands=commands,
        folder=folder,
        plain_look=view.look == Look(),
        sizes=np.bincount,
        spread=Spread.of(fit),
        support=support(fit.data, fit.sample_labels),
        cluster_summary=cluster_summary(fit),
        splits=splits,
        split_bar=BAR,
        clusters=cluster_tables.describe_clusters(view),
        modules=cluster_tables.describe_modules(view),
        cross_tables=cluster_tables.cross_tables(
            fit.sample_labels, dict(islice(facts.items(), MOST_TRACKS))
        ),
        chart=view.survival and SurvivalChart.of(view.survival),
        payload=build_payload(view, splits.levels, folder),
    )


def render(template: str, path: str | Path, **values: Any) -> None:
    """Write a page from a template that extends base.html."""
    environment = Environment(
        loader=FileSystemLoader(_TEMPLATES),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    environment.globals.update(
        colours=colours,
        columns_tsv=cluster_tables.columns_tsv,
        counted=counted,
        discovery_rate=DISCOVERY_RATE,
        records_tsv=cluster_tables.records_tsv,
        verbatim=_verbatim,
        verdicts=verdicts,
        wording=wording,
    )
    page = environment.get_template(template).render(values)
    # A file name may hold bytes that are not text.
    Path(path).write_text(page, encoding="utf-8", errors="replace")


def _verbatim(*names: str) -> Markup:
    return Markup("\n".join((_TEMPLATES / name).read_text(encoding="utf-8") for name in names))

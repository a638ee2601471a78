"""A second cohort in words, and its page."""

from base64 import b64encode
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from cobra_cli.base.naming import counted
from cobra_cli.findings.associations import Association
from cobra_cli.findings.study import Study
from cobra_cli.findings.survival import Survival
from cobra_cli.report.tracks import MOST_TRACKS
from cobra_cli.report.verdicts import survival_findings
from cobra_cli.report.view import View
from cobra_cli.report.wording import decimal, p_phrase
from cobra_cli.validation import replication
from cobra_cli.validation.replication import Cohort

_MOST_LINES = 12


@dataclass(frozen=True)
class CohortView:
    """All that is shown of a second cohort. The figures of survival take it for a `View`."""

    first: View
    cohort: Cohort
    names: tuple[str, str]  # of the two inputs
    study: Study
    associations: Sequence[Association]
    survival: Survival | None

    @property
    def palette(self) -> list[str]:
        return self.first.palette


def headline(cohort: Cohort) -> str:
    if len(cohort.subtypes) == 1:
        return "The fit has one sample cluster, so no subtype is tested"
    found = sum(test.verdict == "replicated" for test in cohort.subtypes)
    return f"{found:,} of the {len(cohort.subtypes):,} subtypes replicate{'s' * (found == 1)}"


def findings(view: CohortView) -> list[str]:
    cohort = view.cohort
    tally = Counter(test.verdict for test in cohort.modules)
    verdicts = ("preserved", "weak", "not preserved", "too small")
    return [
        f"Modules: {', '.join(f'{tally[each]:,} {each}' for each in verdicts if tally[each])}.",
        f"A fresh fit of the second cohort finds {counted(cohort.fresh_count, 'sample cluster')}, "
        f"with an adjusted Rand index of {decimal(cohort.fresh_ari)} against the calls"
        f"{' that are not flagged' * bool(cohort.outlier.any())}.",
        *(survival_findings(view.survival) if view.survival else ()),
    ]


def summary_lines(view: CohortView) -> list[str]:
    cohort, lines = view.cohort, [headline(view.cohort)]
    for test in cohort.subtypes[:_MOST_LINES]:
        facts = [
            counted(test.size, "sample"),
            *[f"{test.outliers:,} flagged"] * bool(test.outliers),
        ]
        if test.p_value > 0:
            facts += [f"correlation {decimal(test.correlation)}", p_phrase(test.p_value)]
            facts += [f"strength {decimal(test.strength)}"]
            facts += [f"in-group {decimal(test.in_group_proportion)}"]
        lines.append(f"  cluster {test.cluster}: {test.verdict} ({', '.join(facts)})")
    if more := len(cohort.subtypes[_MOST_LINES:]):
        lines.append(f"  and {more:,} more")
    return lines + findings(view)


def write_cohort_page(view: CohortView, summary: Mapping[str, Any], path: Path) -> None:
    """`summary` is report.json."""
    from cobra_cli.report.cluster_tables import cross_tables, describe_clusters
    from cobra_cli.report.page import render
    from cobra_cli.report.replication_heatmap import draw_cohorts
    from cobra_cli.report.survival_chart import SurvivalChart

    with TemporaryDirectory(dir=path.parent) as folder:
        draw_cohorts(view, picture := Path(folder, "heatmap.png"))
        heatmap = b64encode(picture.read_bytes()).decode()
    cohort = view.cohort
    fresh = {"cluster of the fresh fit": [str(label + 1) for label in cohort.fresh_labels]}
    render(
        "replication.html",
        path,
        view=view,
        cohort=cohort,
        summary=summary,
        headline=headline(cohort),
        findings=findings(view),
        heatmap=heatmap,
        limits=replication,
        clusters=describe_clusters(view.first),
        fresh=cross_tables(cohort.labels, fresh)[0],
        cross_tables=cross_tables(
            cohort.labels, dict(islice(view.study.facts.items(), MOST_TRACKS))
        ),
        chart=view.survival and SurvivalChart.of(view.survival),
    )

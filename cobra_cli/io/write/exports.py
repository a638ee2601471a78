"""A fit in the formats of other tools: GSEA's GMT and CLS, and MultiQC's custom content."""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np

from cobra_cli.base.naming import pick
from cobra_cli.findings.modules import module_members
from cobra_cli.findings.sample_clusters import subtypes_of
from cobra_cli.io.write.report_json import write_json
from cobra_cli.model import Fit

# MultiQC cuts names at hundreds of patterns, and merges the rows that have become alike. It leaves
# a name alone if that ends in a slash. Only a plain word needs none: PacBio's "ccs" is the one
# pattern without a mark or a capital.
_PLAIN_WORD = re.compile(r"(?!.*ccs)[a-z\d]+")
_MULTIQC_HEADERS = {
    "sample_clusters": {"title": "Sample clusters", "format": "{:,.0f}"},
    "gene_clusters": {"title": "Gene clusters", "format": "{:,.0f}"},
    "largest_cluster": {"title": "Largest sample cluster", "suffix": "%", "min": 0, "max": 100},
    "samples": {"title": "Samples", "format": "{:,.0f}"},
    "genes": {"title": "Genes fitted", "format": "{:,.0f}"},
    "gamma": {"title": "Gamma", "format": "{:.4g}"},
    "converged": {"title": "Converged"},
    "warnings": {"title": "Warnings", "format": "{:,.0f}"},
    "structure": {"title": "Structure", "description": "distinct, continuum, none or untested"},
}


def write_gmt(fit: Fit, path: Path) -> None:
    names = [re.sub(r"[\t\r\n]", " ", gene) for gene in fit.data.genes]  # the format has no quoting
    members = [pick(names, rows) for rows in module_members(fit)]
    lines = (
        "\t".join([f"gene_cluster_{number}", f"cobra gene cluster {number}", *genes]) + "\n"
        for number, genes in enumerate(members, 1)
        if genes
    )
    path.write_bytes("".join(lines).encode())


def write_cls(fit: Fit, path: Path) -> None:
    labels = [f"cluster_{label + 1}" for label in fit.sample_labels]
    classes = dict.fromkeys(labels)  # GSEA pairs names with labels by first appearance
    text = f"{len(labels)} {len(classes)} 1\n# {' '.join(classes)}\n{' '.join(labels)}\n"
    path.write_bytes(text.encode())


def write_multiqc(fit: Fit, cohort: str, warnings: int, path: Path) -> None:
    """One row of a table. MultiQC joins the rows of all the fits that it finds."""
    row = {
        "sample_clusters": fit.sample_count,
        "gene_clusters": fit.gene_count,
        "largest_cluster": 100 * np.bincount(fit.sample_labels).max() / len(fit.sample_labels),
        "samples": len(fit.data.samples),
        "genes": len(fit.data.genes),
        "gamma": fit.gamma,
        "converged": "yes" if fit.converged else "no",
        "warnings": warnings,
        "structure": subtypes_of(fit).verdict,
    }
    content = {
        "id": "cobra",
        "section_name": "cobra",
        "description": "Convex biclustering: the clusters found in each matrix.",
        "plot_type": "table",
        "pconfig": {"id": "cobra_table", "title": "cobra: clusters", "col1_header": "Matrix"},
        "headers": _MULTIQC_HEADERS,
        "data": {cohort if _PLAIN_WORD.fullmatch(cohort) else f"{cohort}/": row},
    }
    write_json(content, path)

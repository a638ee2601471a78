"""Batches: agreement with the published classes, without and with `--batch`.

python -m benchmarks.batches [NAME ...]
"""

from collections.abc import Iterator

import pandas as pd

import cobra_cli
from benchmarks import reporting
from benchmarks.data import Data, read_annotations
from benchmarks.reporting import print_table
from cobra_cli.base.metrics import agreement
from cobra_cli.journal import Journal

PLATFORMS = ("mixology3_celseq2", "mixology3_dropseq")


def studies(data: Data) -> Iterator[tuple[str, pd.DataFrame, pd.DataFrame]]:
    """Each set that has a `batch` column, and the same cell lines on two platforms, joined."""
    facts = {
        path.name.removesuffix(".classes.tsv"): read_annotations(path)
        for path in data.find("*.classes.tsv", ("cohorts",))
    }
    for name, table in facts.items():
        if "batch" in table:
            matrix = data.matrix(name)
            yield name, matrix, table.loc[matrix.columns]
    if facts.keys() >= set(PLATFORMS):
        matrix = pd.concat([data.matrix(name).add_prefix(name) for name in PLATFORMS], axis=1)
        table = pd.concat(
            [facts[name].add_prefix(name, axis=0).assign(batch=name) for name in PLATFORMS]
        )
        yield "mixology3_joined", matrix, table.loc[matrix.columns]


def measured(matrix: pd.DataFrame, facts: pd.DataFrame) -> dict[str, object]:
    journal = Journal()
    plain = cobra_cli.fit(matrix)
    corrected = cobra_cli.fit(matrix, batch=facts[["batch"]], journal=journal)
    return {
        "batches": facts["batch"].nunique(),
        "ARI without": agreement(plain.sample_labels, facts["class"]).ari,
        "ARI with": agreement(corrected.sample_labels, facts["class"]).ari,
        "warned": any("told apart" in warning for warning in journal.warnings),
    }


def main() -> None:
    parser = reporting.parser(__doc__, jobs=False)
    parser.add_argument("names", nargs="*", help="default: every set with batches")
    options = parser.parse_args()
    rows = {
        name: measured(matrix, facts)
        for name, matrix, facts in studies(options.data)
        if name in options.names or not options.names
    }
    print_table("Sample clusters against classes", pd.DataFrame.from_dict(rows, orient="index"))


if __name__ == "__main__":
    main()

"""The folder of public cohorts that `--data` names. docs/benchmark-data.md describes it."""

import sys
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

DEFAULT_FOLDER = Path(__file__).resolve().parents[2] / "shared"
KINDS = ("datasets", "cohorts", "studies")


@dataclass(frozen=True)
class Cohort:
    name: str
    kind: str
    matrix: pd.DataFrame  # raw values
    classes: pd.Series  # of the samples, in the matrix's order

    def keep(self, samples: np.ndarray) -> "Cohort":
        samples = np.sort(samples)
        return replace(
            self, matrix=self.matrix.iloc[:, samples], classes=self.classes.iloc[samples]
        )

    def members(self, label: str) -> np.ndarray:
        return np.flatnonzero(self.classes == label)


class Data:
    """Every method gives None or an empty list for what the folder lacks, and says so."""

    def __init__(self, folder: str | Path = DEFAULT_FOLDER) -> None:
        self.folder = Path(folder)

    def find(self, pattern: str, kinds: tuple[str, ...] = KINDS) -> list[Path]:
        paths = [path for kind in kinds for path in sorted((self.folder / kind).glob(pattern))]
        if not paths:
            places = " or ".join(f"{kind}/" for kind in kinds)
            print(
                f"Skipping what needs {pattern}: it is not in {places} of {self.folder}. Name the "
                "folder of public data with --data; docs/benchmark-data.md lists the sources.",
                file=sys.stderr,
            )
        return paths

    def file(self, name: str, kinds: tuple[str, ...] = KINDS) -> Path | None:
        return next(iter(self.find(name, kinds)), None)

    def matrix(self, name: str) -> pd.DataFrame | None:
        path = self.file(f"{name}.tsv.gz")
        return None if path is None else read_matrix(path)

    def cohorts(self, pattern: str = "*", kinds: tuple[str, ...] = KINDS) -> list[Cohort]:
        """Every `NAME.tsv.gz` whose name matches, and whose `NAME.classes.tsv` has classes."""
        found = []
        for path in self.find(f"{pattern}.classes.tsv", kinds):
            name = path.name.removesuffix(".classes.tsv")
            if (source := path.with_name(f"{name}.tsv.gz")).exists():
                matrix = read_matrix(source)
                classes = read_annotations(path).iloc[:, 0][matrix.columns]
                found.append(Cohort(name, path.parent.name, matrix, classes))
        return found

    def cohort(self, name: str) -> Cohort | None:
        return next(iter(self.cohorts(name)), None)

    def labelled(self) -> list[Cohort]:
        """The sets on which recovery of the classes is measured."""
        return self.cohorts(kinds=("datasets", "cohorts"))


def read_matrix(path: Path) -> pd.DataFrame:
    frame = pd.read_csv(path, sep="\t", converters={0: str})
    return frame.set_index(frame.columns[0]).rename(index=str)


def read_annotations(path: Path) -> pd.DataFrame:
    table = pd.read_csv(path, sep="\t", dtype=str)
    return table.set_index(table.columns[0])

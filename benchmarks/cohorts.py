"""The public sets at their default place. `benchmarks.data` replaces this."""

import importlib.util
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from types import ModuleType

import numpy as np
import pandas as pd

DATASETS = Path(__file__).resolve().parents[2] / "shared" / "datasets"
COHORTS = DATASETS.parent / "cohorts"
UNSCORED = "unscored"  # the class of a sample that was damaged on purpose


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


def read_matrix(name: str, folder: Path = DATASETS) -> pd.DataFrame:
    frame = pd.read_csv(folder / f"{name}.tsv.gz", sep="\t", converters={0: str})
    return frame.set_index(frame.columns[0]).rename(index=str)


def read_classes(path: Path) -> pd.Series:
    return pd.read_csv(path, sep="\t", index_col=0, dtype=str).iloc[:, 0]


def published(folder: Path = DATASETS) -> Iterator[Cohort]:
    """Every `NAME.tsv.gz` that has a `NAME.classes.tsv`."""
    for path in sorted(folder.glob("*.classes.tsv")):
        name = path.name.removesuffix(".classes.tsv")
        matrix = read_matrix(name, folder)
        yield Cohort(name, folder.name, matrix, read_classes(path)[matrix.columns])


def all_published() -> list[Cohort]:
    return [*published(DATASETS), *published(COHORTS)]


def tool(name: str) -> ModuleType:
    """A maker of hard inputs that comes with the public sets: "clouds" or "lifelike"."""
    spec = importlib.util.spec_from_file_location(name, DATASETS.parent / "tools" / f"{name}.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module

"""Read AnnData and MuData from HDF5 or zarr, in the current layout and those before 0.8."""

from pathlib import Path

import numpy as np

from cobra_cli.errors import InputError
from cobra_cli.io.read import limits
from cobra_cli.io.read.binary import hdf5_parts
from cobra_cli.io.read.binary.hdf5_parts import Node, as_text, is_group, read_vector
from cobra_cli.io.read.binary.zarr_store import opened_zarr, zarr_root
from cobra_cli.io.read.feature_types import is_expression, is_type_title
from cobra_cli.io.read.loaded import Loaded
from cobra_cli.io.read.messages import errors_naming, shown, shown_list
from cobra_cli.io.read.options import ReadOptions
from cobra_cli.io.read.streams import is_hdf5
from cobra_cli.journal import Journal
from cobra_cli.model import FloatArray, Names

Column = list[str | None] | FloatArray  # None and NaN are missing


def is_anndata(file: Node) -> bool:
    return "obs" in file and "var" in file


def read_zarr(path: Path, options: ReadOptions, journal: Journal) -> Loaded:
    with opened_zarr(path) as store:
        if not is_anndata(store):
            raise InputError("this zarr store is not AnnData: it has no obs and var")
        return read_anndata(store, options, journal)


def read_anndata(file: Node, options: ReadOptions, journal: Journal) -> Loaded:
    places = _matrices(file)
    if not places:
        raise InputError("this AnnData holds no matrix: it has no X, layer or raw")
    wanted = options.dataset and options.dataset.strip("/")
    wanted = next((name for name, place in places.items() if place == wanted), wanted)
    usual = ["X", *filter(is_expression, places), *(places if len(places) == 1 else ())]
    name = hdf5_parts.choose(wanted, usual, list(places), "--dataset")
    if others := [other for other in places if other != name]:
        journal.note(f"took {shown(name)}; --dataset can take {shown_list(others)} instead")
    place = places[name]
    node = file[place]
    if is_group(node):
        layout = node.attrs.get("encoding-type", node.attrs.get("h5sparse_format"))
        cells, features = map(int, node.attrs.get("shape", node.attrs.get("h5sparse_shape")))
        # Cells by genes, compressed by row, is genes by cells, compressed by column.
        by_column = {"csr": True, "csc": False}[as_text(layout)[:3]]
        values = hdf5_parts.read_compressed(node, (features, cells), by_column=by_column)
    else:
        values = hdf5_parts.read_dense(node, transposed=True)
    if place.startswith("mod/"):
        _, modality, place = place.split("/", 2)
        file = file[f"mod/{modality}"]
    genes = Frame(file, place[:-1] + "var" if place in ("raw/X", "raw.X") else "var")
    rows, columns = genes.texts(options.id_column), Frame(file, "obs").texts()
    types = next((genes.texts(title) for title in genes.titles if is_type_title(title)), None)
    return Loaded(values, rows, columns, "AnnData", oriented=True, feature_types=types)


def read_observations(path: str | Path, journal: Journal) -> tuple[Names, dict[str, Column]] | None:
    """The sample names and the columns of `obs`, or None if `path` is not AnnData."""
    path = Path(path)
    with errors_naming(path, advise=False), limits.limited():
        hdf5 = is_hdf5(path)
        if not hdf5 and zarr_root(path) is None:
            return None
        with hdf5_parts.opened_hdf5(path) if hdf5 else opened_zarr(path) as file:
            if not is_anndata(file):
                return None
            frame = Frame(file, "obs")
            names = tuple(frame.texts())
            columns = {title: frame.column(title) for title in frame.titles if title != frame.index}
    if odd := [title for title, column in columns.items() if len(column) != len(names)]:
        journal.warn(f"left out {shown_list(odd)} of obs, for want of one value to a sample")
    return names, {title: column for title, column in columns.items() if title not in odd}


def _matrices(file: Node) -> dict[str, str]:
    """The place of each matrix, under the name by which --dataset takes it."""
    places = {"X": "X"} if _holds_matrix(file, "X") else {}
    for name in sorted(file.get("layers", ())):
        places[f"layers/{name}" if name in ("X", "raw") else name] = f"layers/{name}"
    if raw := next((place for place in ("raw/X", "raw.X") if _holds_matrix(file, place)), None):
        places["raw"] = raw
    for modality in sorted(file.get("mod", ())):
        for name, place in _matrices(file[f"mod/{modality}"]).items():
            places[modality if name == "X" else f"{modality}/{name}"] = f"mod/{modality}/{place}"
    return places


def _holds_matrix(file: Node, place: str) -> bool:
    # What is None in memory may be stored as an array without a shape.
    return place in file and (is_group(file[place]) or bool(file[place].shape))


class Frame:
    """A data frame: a group of columns or, before version 0.7, an array of records."""

    def __init__(self, file: Node, place: str) -> None:
        self._file, self._node = file, file[place]
        if is_group(self._node):
            present = sorted(set(self._node) - {"__categories"})
            usual = [as_text(self._node.attrs.get("_index", "_index")), "index"]
            listed = map(as_text, np.ravel(self._node.attrs.get("column-order", present)))
            self.titles = [t for t in dict.fromkeys([*listed, *usual]) if t in self._node]
        else:
            self.titles = list(self._node.dtype.names)
            usual = ["index", "_index", self.titles[0]]
        self.index = next((title for title in usual if title in self.titles), None)

    def texts(self, title: str | None = None) -> list[str]:
        """The column `title`, or the index."""
        title = hdf5_parts.choose(title or self.index, [], self.titles, "--id-column")
        values, missing = self._read(title)
        limits.spend(len(values), "names or lines", kept=False)
        return [text or "" for text in _texts(values, missing)]

    def column(self, title: str) -> Column:
        values, missing = self._read(title)
        if values.dtype.kind in "fiu":
            return np.where(missing, np.nan, values.astype(np.float64))
        return _texts(values, missing)

    def _read(self, title: str) -> tuple[np.ndarray, np.ndarray]:
        """The values, and which of them are missing."""
        if not is_group(self._node):
            values, levels = read_vector(self._node)[title], f"uns/{title}_categories"
            return _decoded(values, self._file.get(levels))
        node = self._node[title]
        if not is_group(node):
            return _decoded(read_vector(node), self._node.get(f"__categories/{title}"))
        if "categories" in node:
            return _decoded(read_vector(node["codes"]), node["categories"])
        values, none = _decoded(read_vector(node["values"]) if "values" in node else np.zeros(0))
        return values, read_vector(node["mask"]).astype(bool) if "mask" in node else none


def _decoded(values: np.ndarray, categories: Node = None) -> tuple[np.ndarray, np.ndarray]:
    if categories is None:
        return values, np.zeros(len(values), bool)
    levels = hdf5_parts.read_names(categories["values"] if is_group(categories) else categories)
    return np.array([*levels, ""], object)[np.maximum(values, -1)], values < 0


def _texts(values: np.ndarray, missing: np.ndarray) -> list[str | None]:
    pairs = zip(values.tolist(), missing.tolist(), strict=True)
    return [None if hidden else as_text(value) or None for value, hidden in pairs]

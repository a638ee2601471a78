"""Read AnnData (.h5ad), in the current layout and in those before version 0.8."""

from __future__ import annotations

import h5py

from cobra_cli.io.read.binary.hdf5_parts import (
    as_text,
    choose,
    read_compressed,
    read_dense,
    read_names,
)
from cobra_cli.io.read.loaded import Loaded
from cobra_cli.io.read.messages import shown, shown_list
from cobra_cli.io.read.options import ReadOptions
from cobra_cli.journal import Journal


def is_anndata(file: h5py.File) -> bool:
    return "obs" in file and "var" in file


def read_anndata(file: h5py.File, options: ReadOptions, journal: Journal) -> Loaded:
    places = {name: f"layers/{name}" for name in file.get("layers", ())}
    if raw := next((place for place in ("raw/X", "raw.X") if place in file), None):
        places["raw"] = raw
    places = ({"X": "X"} if "X" in file else {}) | places
    wanted = options.dataset and options.dataset.strip("/")
    wanted = next((name for name, place in places.items() if place == wanted), wanted)
    name = choose(wanted, ["X"], list(places), "--dataset")
    if others := [other for other in places if other != name]:
        journal.note(f"took {shown(name)}; --dataset can take {shown_list(others)} instead")
    place = places[name]
    genes = file[place[:-1] + "var"] if place == raw else file["var"]
    node = file[place]
    if isinstance(node, h5py.Group):
        layout = node.attrs.get("encoding-type", node.attrs.get("h5sparse_format"))
        cells, features = map(int, node.attrs.get("shape", node.attrs.get("h5sparse_shape")))
        # Cells by genes, compressed by row, is genes by cells, compressed by column.
        by_column = {"csr": True, "csc": False}[as_text(layout)[:3]]
        values = read_compressed(node, (features, cells), by_column=by_column)
    else:
        values = read_dense(node, transposed=True)
    rows, columns = _index(genes, options.id_column), _index(file["obs"], None)
    return Loaded(values, rows, columns, "AnnData", oriented=True)


def _index(frame: h5py.Group | h5py.Dataset, wanted: str | None) -> list[str]:
    """A data frame's index, or the column `wanted`."""
    if isinstance(frame, h5py.Group):
        usual = [as_text(frame.attrs.get("_index", "_index")), "index"]
        return read_names(frame[choose(wanted, usual, list(frame), "--id-column")])
    fields = list(frame.dtype.names)
    field = choose(wanted, ["index", "_index", fields[0]], fields, "--id-column")
    names = read_names(frame, field)
    if (categories := frame.file.get(f"uns/{field}_categories")) is not None:
        levels = read_names(categories)
        return [levels[int(code)] if int(code) >= 0 else "" for code in names]
    return names

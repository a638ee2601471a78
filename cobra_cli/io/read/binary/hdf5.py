"""Recognise the layout of an HDF5 file and read its matrix."""

import html
import re
from dataclasses import replace
from pathlib import Path

import h5py

from cobra_cli.errors import InputError
from cobra_cli.io.read.binary import hdf5_parts
from cobra_cli.io.read.binary.anndata import read_anndata
from cobra_cli.io.read.binary.hdf5_parts import choose, is_group, is_matrix, read_dense, read_names
from cobra_cli.io.read.feature_types import is_type_title
from cobra_cli.io.read.formats import folded
from cobra_cli.io.read.loaded import Loaded
from cobra_cli.io.read.messages import shown, shown_list
from cobra_cli.io.read.options import ReadOptions
from cobra_cli.io.read.text.titles import is_name_title, titled_axis
from cobra_cli.io.store.stamp import MATRIX_FORMAT, stamped_recipe
from cobra_cli.journal import Journal

_GCTX_MATRIX = "0/DATA/0/matrix"
_LOOM_GENES = ("Gene", "gene", "var_names", "gene_name", "gene_names", "Accession", "rownames")
_LOOM_CELLS = ("CellID", "obs_names", "cell_id", "cell_names", "Cell", "barcode", "colnames")


def read_hdf5(source: Path | bytes, options: ReadOptions, journal: Journal) -> Loaded:
    options = replace(options, dataset=options.dataset and options.dataset.strip("/"))
    with hdf5_parts.opened_hdf5(source) as file:
        if (declared := hdf5_parts.as_text(file.attrs.get("format", ""))) == MATRIX_FORMAT.name:
            return _read_own(file, options)
        if declared.startswith("cobra") and options.dataset is None:
            raise InputError(f"this is a result file ({shown(declared)}), not a matrix")
        layouts = (read for places, read in _LAYOUTS.items() if all(p in file for p in places))
        return next(layouts, _read_tenx if _genomes(file) else _read_plain)(file, options, journal)


def _read_own(file: h5py.File, options: ReadOptions) -> Loaded:
    recipe = stamped_recipe(file.attrs)
    values = read_dense(file[choose(options.dataset, ["matrix"], ["matrix"], "--dataset")])
    genes = read_names(file[choose(options.id_column, ["genes"], ["genes"], "--id-column")])
    return Loaded(values, genes, read_names(file["samples"]), "cobra HDF5", recipe=recipe)


def _read_gctx(file: h5py.File, options: ReadOptions, _: Journal) -> Loaded:
    place = choose(options.dataset, [_GCTX_MATRIX], [_GCTX_MATRIX], "--dataset")
    field = choose(options.id_column, ["id"], list(file["0/META/ROW"]), "--id-column")
    names = (read_names(file[f"0/META/{axis}"]) for axis in (f"ROW/{field}", "COL/id"))
    genes, samples = (list(map(str.strip, axis)) for axis in names)  # cmapR pads them
    return Loaded(read_dense(file[place], transposed=True), genes, samples, "GCTX", oriented=True)


def _read_loom(file: h5py.File, options: ReadOptions, journal: Journal) -> Loaded:
    layers = list(file.get("layers", ()))
    wanted = options.dataset and options.dataset.removeprefix("layers/")
    name = choose(wanted, ["matrix"], ["matrix", *layers], "--dataset")
    if layers and wanted is None:
        journal.note(f"took the main matrix; --dataset can take {shown_list(layers)} instead")
    values = read_dense(file[name if name == "matrix" else f"layers/{name}"])
    names: list[list[str]] = []
    for axis, usual, asked in (("row", _LOOM_GENES, options.id_column), ("col", _LOOM_CELLS, None)):
        group = file[f"{axis}_attrs"]
        likely = [*usual, *(key for key in group if _is_text(group[key]) and titled_axis(key))]
        if asked is None and not set(likely) & set(group):
            names.append(_numbered(values.shape[len(names)], journal))
            continue
        key = choose(asked, likely, list(group), "--id-column")
        journal.note(f"took names from {axis}_attrs/{key}")
        # Version 2 keeps its names in ASCII, with XML's escapes for other characters.
        escaped = group[key].dtype.kind == "S"
        names.append([_unescaped(name) if escaped else name for name in read_names(group[key])])
    kinds = (read_names(node) for key, node in file["row_attrs"].items() if is_type_title(key))
    return Loaded(values, names[0], names[1], "loom", True, feature_types=next(kinds, None))


def _unescaped(name: str) -> str:
    return re.sub(r"&#?\w+;", lambda escape: html.unescape(escape[0]), name)


def _genomes(file: h5py.File) -> list[str]:
    return [name for name in file if f"{name}/barcodes" in file and f"{name}/indptr" in file]


def _read_tenx(file: h5py.File, options: ReadOptions, _: Journal) -> Loaded:
    """Version 2 has a group for each genome, and version 3 a field of the features."""
    groups, wanted = _genomes(file), options.dataset
    mixed = len(groups) == 1 and wanted not in groups and "features/genome" in file[groups[0]]
    genome, wanted = (wanted, None) if mixed else (None, wanted)
    group = file[choose(wanted, groups * (len(groups) == 1), groups, "--dataset")]
    rows, columns = map(int, group["shape"][:2])
    values = hdf5_parts.read_compressed(group, (rows, columns), by_column=True)
    if "features" in group:
        fields = {key: node for key, node in group["features"].items() if not is_group(node)}
    else:
        fields = {"id": group["genes"], "name": group.get("gene_names", group["genes"])}
    field = choose(options.id_column, ["id", "name"], list(fields), "--id-column")
    types = read_names(fields["feature_type"]) if "feature_type" in fields else None
    genes, cells = read_names(fields[field]), read_names(group["barcodes"])
    loaded = Loaded(values, genes, cells, "10x HDF5", oriented=True, feature_types=types)
    if genome is None:
        return loaded
    genomes = read_names(fields["genome"])
    choose(genome, [], sorted(set(genomes) - {""}), "--dataset")
    return loaded.with_rows([row for row, name in enumerate(genomes) if name == genome])


def _read_seurat(file: h5py.File, options: ReadOptions, journal: Journal) -> Loaded:
    assays = file["assays"]
    places = [f"{name}/{slot}" for name in assays for slot in ("counts", "data")]
    places = [place for place in places if place in assays]
    active = hdf5_parts.as_text(file.attrs.get("active.assay", "RNA"))
    usual = [f"{name}/{slot}" for name in ("RNA", active) for slot in ("counts", "data")]
    wanted = options.dataset and options.dataset.removeprefix("assays/")
    place = choose(wanted, usual, places, "--dataset")
    if others := [other for other in places if other != place]:
        journal.note(f"took {shown(place)}; --dataset can take {shown_list(others)} instead")
    node, cells = assays[place], read_names(file["cell.names"])
    field = choose(options.id_column, ["features"], ["features"], "--id-column")
    genes = read_names(node.parent[field])
    if is_group(node):
        values = hdf5_parts.read_compressed(node, (len(genes), len(cells)), by_column=True)
    else:
        values = read_dense(node, transposed=True)
    return Loaded(values, genes, cells, "h5Seurat", oriented=True)


def _is_text(node: h5py.Dataset | h5py.Group) -> bool:
    return isinstance(node, h5py.Dataset) and h5py.check_string_dtype(node.dtype) is not None


def _numbered(count: int, journal: Journal) -> list[str]:
    journal.warn(f"found no names for the axis of length {count:,}, so it is numbered")
    return [str(number + 1) for number in range(count)]


def _read_plain(file: h5py.File, options: ReadOptions, journal: Journal) -> Loaded:
    """Any matrix, with the vectors of names whose lengths and titles fit it."""
    paths: list[str] = []
    file.visit(paths.append)
    nodes = {path: file[path] for path in paths if isinstance(file[path], h5py.Dataset)}
    matrices = [path for path, node in nodes.items() if is_matrix(node) and min(node.shape) > 1]
    if not matrices:
        raise InputError("this HDF5 file holds no matrix of numbers")
    usual = matrices if len(matrices) == 1 else []
    path = choose(options.dataset, usual, matrices, "--dataset")
    node = nodes[path]
    if "axis0" in node.parent and "axis1" in node.parent:
        return _read_pandas(node)
    vectors = {p: v for p, v in nodes.items() if v.shape and v.size == max(v.shape) and p != path}
    genes = _name_vector(vectors, "gene", node, options.id_column)
    samples = _name_vector({p: v for p, v in vectors.items() if p != genes}, "sample", node, None)
    sizes = [vectors[key].size if key else None for key in (genes, samples)]
    rows, columns = node.shape
    transposed = rows != columns and (sizes[0] == columns or sizes[1] == rows)
    values = read_dense(node, transposed=transposed)
    names = [
        read_names(vectors[key]) if key else _numbered(count, journal)
        for key, count in zip((genes, samples), values.shape, strict=True)
    ]
    how = ", stored samples by genes," * transposed
    source = shown_list([key for key in (genes, samples) if key]) or "nowhere"
    journal.note(f"took {shown(path)}{how} with names from {source}")
    if rows == columns and not options.transpose:
        journal.warn("the matrix is square and its rows were taken as genes: see --transpose")
    titled = genes is not None and "gene" in map(titled_axis, genes.split("/"))
    if options.transpose and titled and (transposed or rows == columns):
        # --transpose describes the matrix as stored, and must not swap the names again.
        return Loaded(values.T if transposed else values, names[1], names[0], "HDF5")
    return Loaded(values, names[0], names[1], "HDF5")


def _name_vector(
    vectors: dict[str, h5py.Dataset], axis: str, matrix: h5py.Dataset, wanted: str | None
) -> str | None:
    if wanted is not None:
        return choose(wanted.strip("/"), [], list(vectors), "--id-column")
    position = int(axis == "sample")
    words = ("col",) if position else ("row", "index")

    def merit(path: str) -> tuple[bool, ...]:
        name, text = Path(path).name, _is_text(vectors[path])
        # ARCHS4 has meta/genes/symbol and meta/samples/geo_accession, or Sample_geo_accession.
        axes = [_axis_of(part) if text else titled_axis(part) for part in path.split("/")]
        titled = next(filter(None, axes), None) == axis or folded(name).startswith(words)
        in_place = vectors[path].size == matrix.shape[position]
        near = vectors[path].parent == matrix.parent
        usable = titled or (in_place and text and not any(axes))
        names = read_names(vectors[path]) if usable else []
        distinct = len(set(names)) >= 0.9 * len(names)
        named = is_name_title(name) or folded(name).endswith("accession")
        return usable, titled, near, text, distinct, named, folded(name) in ("genes", "symbol")

    fitting = [path for path, node in vectors.items() if node.size in matrix.shape]
    best = max(fitting, key=merit, default=None)
    return best if best is not None and merit(best)[0] else None


def _axis_of(title: str) -> str | None:
    return titled_axis(title) or titled_axis(re.split(r"[\W_]", title)[0])


def _read_pandas(node: h5py.Dataset) -> Loaded:
    """One block of a data frame in the fixed format of DataFrame.to_hdf."""
    items = node.parent[node.name.removesuffix("values") + "items"]
    values = read_dense(node, transposed=not node.attrs.get("transposed", True))
    return Loaded(values, read_names(node.parent["axis1"]), read_names(items), "pandas HDF5")


# The places by which each layout is known.
_LAYOUTS = {
    ("obs", "var"): read_anndata,
    (_GCTX_MATRIX,): _read_gctx,
    ("assays", "cell.names"): _read_seurat,
    ("matrix", "row_attrs", "col_attrs"): _read_loom,
}

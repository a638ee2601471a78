"""Add to a copy of an h5ad file, in AnnData's format on disk. All else stays byte for byte."""

from __future__ import annotations

import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from cobra_cli.errors import InputError
from cobra_cli.io.read.binary.anndata import Frame, is_anndata
from cobra_cli.io.read.binary.hdf5_parts import is_group, opened_hdf5
from cobra_cli.io.read.feature_types import is_type_title
from cobra_cli.io.read.messages import errors_naming
from cobra_cli.io.read.streams import is_hdf5

_TEXT = h5py.string_dtype()


def read_axes(path: Path, id_column: str | None) -> tuple[list[str], list[str], dict[str, Any]]:
    """The cells, the features and their types, of a file that can be added to."""
    with errors_naming(path, advise=False):
        if path.is_file() and is_hdf5(path):
            with opened_hdf5(path) as file:
                if is_anndata(file) and "mod" not in file and is_group(file["obs"]):
                    var = Frame(file, "var")
                    types = {title: var.texts(title) for title in filter(is_type_title, var.titles)}
                    return Frame(file, "obs").texts(), var.texts(id_column), types
        raise InputError(
            "--write-h5ad needs an h5ad file, as anndata has written them since version 0.7"
        )


def write_copy(source: Path, additions: Mapping[str, Mapping[str, Any]], path: Path) -> None:
    """`additions` are by slot and key, and replace what has the same key."""
    shutil.copyfile(source, path)
    with h5py.File(path, "r+", locking=False) as file:
        for slot, entries in additions.items():
            if slot not in file:
                _put(file, slot, {})
            for key, value in entries.items():
                _put(file[slot], key, value)
            if slot in ("obs", "var"):
                titles = [*file[slot].attrs.get("column-order", ()), *entries]
                file[slot].attrs["column-order"] = np.array(list(dict.fromkeys(titles)), _TEXT)


def _put(group: h5py.Group, key: str, value: Any) -> None:
    import pandas as pd

    def parts(**members: Any) -> h5py.Group:
        node = group.create_group(key)
        for name, member in members.items():
            _put(node, name, member)
        return node

    if key in group:
        del group[key]
    if isinstance(value, dict):
        node, encoding = parts(**value), ("dict", "0.1.0")
    elif isinstance(value, pd.Categorical):
        node = parts(codes=value.codes, categories=np.array(list(value.categories), _TEXT))
        node.attrs["ordered"], encoding = False, ("categorical", "0.2.0")
    elif isinstance(value, pd.arrays.BooleanArray):
        node = parts(values=value.to_numpy(bool, na_value=False), mask=value.isna())
        encoding = ("nullable-boolean", "0.1.0")
    else:
        node = group.create_dataset(key, data=value)
        kinds = ("array", "string-array") if node.shape else ("numeric-scalar", "string")
        encoding = (kinds[node.dtype.kind == "O"], "0.2.0")
    node.attrs["encoding-type"], node.attrs["encoding-version"] = encoding

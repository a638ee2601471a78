"""Dataclasses as versioned HDF5 files, field by field.

A dataclass is a group, and so is a tuple of them, with members "0", "1", and so on. Arrays and
names are checksummed datasets, dictionaries and recipes are JSON text, and plain values are
attributes. A field that is None is left out. Renaming a stored field changes the file format.
"""

from __future__ import annotations

import json
from dataclasses import MISSING, fields, is_dataclass
from functools import cache
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, TypeVar, Union, get_args, get_origin, get_type_hints

import h5py
import numpy as np

from cobra_cli.errors import InputError
from cobra_cli.io.store.hdf5_heaps import check_heaps
from cobra_cli.io.store.hdf5_output import new_hdf5
from cobra_cli.io.store.stamp import Format
from cobra_cli.recipe import Recipe

Record = TypeVar("Record")

CHUNK_VALUES = 1 << 16

_field_types = cache(get_type_hints)


def write_archive(record: Any, kind: Format, path: Path) -> None:
    with new_hdf5(path, "v110") as file:  # from version 1.10 on, its metadata has checksums
        file.attrs.update(kind.stamp())
        _store_fields(file, record)


def read_archive(record_type: type[Record], kind: Format, path: Path) -> Record:
    try:
        check_heaps(path)
        with path.open("rb") as stream, h5py.File(stream, "r") as file:
            _check_format(file.attrs, kind, path)
            return _load_fields(file, record_type)
    except (InputError, MemoryError):
        raise
    except (FileNotFoundError, PermissionError, IsADirectoryError, NotADirectoryError) as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    except Exception as error:  # h5py reports damage through most of the built-in exceptions
        raise InputError(f"{path} is damaged, or not a {kind.name} file ({error})") from error


def _check_format(attributes: h5py.AttributeManager, kind: Format, path: Path) -> None:
    found = attributes.get("format")
    if not isinstance(found, str) or found != kind.name:
        actual = f" but a {found} file" if isinstance(found, str) else ""
        raise InputError(f"{path} is not a {kind.name} file{actual}")
    kind.require_readable(attributes, f"{path} was written")


def _store_fields(group: h5py.Group, record: Any) -> None:
    for field in fields(record):
        _store(group, field.name, getattr(record, field.name))


def _store(group: h5py.Group, name: str, value: Any) -> None:
    if isinstance(value, np.ndarray):
        _store_array(group, name, value)
    elif isinstance(value, Recipe):
        _store(group, name, (value.to_json(),))
    elif isinstance(value, dict):
        _store(group, name, (json.dumps(value, default=np.ndarray.tolist),))
    elif is_dataclass(value):
        _store_fields(group.create_group(name), value)
    elif isinstance(value, tuple) and all(isinstance(item, str) for item in value):
        _store_array(group, name, _text_array(value))
    elif isinstance(value, tuple):
        members = group.create_group(name)
        for index, item in enumerate(value):
            _store(members, str(index), item)
    elif value is not None:
        group.attrs[name] = value


def _text_array(texts: tuple[str, ...]) -> np.ndarray:
    """Text of fixed width: HDF5 keeps no checksum of variable-length strings."""
    encoded = np.array([text.encode() for text in texts], dtype=bytes)
    return encoded.astype(h5py.string_dtype("utf-8", max(1, encoded.itemsize)))


def _store_array(group: h5py.Group, name: str, array: np.ndarray) -> None:
    if not array.size:
        group[name] = array
        return
    rows = min(len(array), max(1, CHUNK_VALUES // array[:1].size))
    group.create_dataset(
        name,
        data=array,
        chunks=(rows, *array.shape[1:]),
        fletcher32=True,
        compression=None if array.dtype.kind == "f" else 1,  # gzip gains nothing on measurements
    )


def _load_fields(group: h5py.Group, record_type: Any) -> Any:
    values = {}
    for field in fields(record_type):
        hint = _field_types(record_type)[field.name]
        optional = get_origin(hint) in (Union, UnionType) and NoneType in get_args(hint)
        if field.name in group or field.name in group.attrs:
            values[field.name] = _load(group, field.name, get_args(hint)[0] if optional else hint)
        elif optional:
            values[field.name] = None
        elif field.default is MISSING and field.default_factory is MISSING:
            raise ValueError(f"{field.name} is missing")
    return record_type(**values)


def _load(group: h5py.Group, name: str, hint: Any) -> Any:
    if name in group.attrs:
        value = group.attrs[name]
        return value.item() if isinstance(value, np.generic) else value
    node = group[name]
    if isinstance(node, h5py.Group):
        if is_dataclass(hint):
            return _load_fields(node, hint)
        count = len(node) + len(node.attrs)
        return tuple(_load(node, str(index), get_args(hint)[0]) for index in range(count))
    if node.dtype.kind != "S":
        return node[()]
    texts = tuple(text.decode() for text in node[()].tolist())
    if hint is Recipe:
        return Recipe.from_json(texts[0])
    return json.loads(texts[0]) if get_origin(hint) is dict else texts

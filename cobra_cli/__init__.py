"""Convex biclustering of expression matrices."""

from importlib import import_module
from typing import Any

__version__ = "0.3.0"

# Loaded on first use, so that `cobra --help` imports neither NumPy nor Numba. Editors read the
# same names from __init__.pyi.
_API = ["read", "load", "preprocess", "weights", "fit", "path", "validate", "stability", "merge"]
_API += ["assign", "place", "compare", "simulate", "tables", "replicate", "Fit", "Replication"]
_HOMES = dict.fromkeys(_API, "api") | {
    "CobraError": "errors",
    "Journal": "journal",
    "Matrix": "model",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]

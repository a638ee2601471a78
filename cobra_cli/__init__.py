"""Convex biclustering of expression matrices."""

from importlib import import_module
from typing import Any

__version__ = "0.2.0"

# Loaded on first use, so that `cobra --help` imports neither NumPy nor Numba. Editors read the
# same names from __init__.pyi.
_HOMES = {
    "read": "api",
    "load": "api",
    "preprocess": "api",
    "weights": "api",
    "fit": "api",
    "path": "api",
    "validate": "api",
    "stability": "api",
    "assign": "api",
    "place": "api",
    "compare": "api",
    "simulate": "api",
    "tables": "interactive.tables",
    "CobraError": "errors",
    "Journal": "journal",
    "Fit": "interactive.fit",
    "Matrix": "model",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]

from pathlib import Path


def location(folder: Path, *candidates: str) -> str:
    """Where the results are, and the first of `candidates` that is among them."""
    first = next(folder / name for name in candidates if (folder / name).exists())
    return f"Results are in {folder}; start with {first}"

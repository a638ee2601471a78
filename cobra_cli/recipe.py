"""The record of how a matrix was preprocessed."""

from __future__ import annotations

import json
from dataclasses import asdict, dataclass


@dataclass(frozen=True)
class Recipe:
    """Enough to prepare new samples exactly as the training samples were."""

    decisions: tuple[str, ...] = ()

    def to_json(self) -> str:
        return json.dumps(asdict(self))

    @classmethod
    def from_json(cls, text: str) -> Recipe:
        return cls(tuple(json.loads(text)["decisions"]))

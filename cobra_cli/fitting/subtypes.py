"""Moved to `verdict.subtypes`."""

from cobra_cli.verdict.subtypes import assess_subtypes

__all__ = ["assess_subtypes"]

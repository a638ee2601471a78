"""Moved to `verdict.membership`."""

from cobra_cli.verdict.membership import assess_modules

__all__ = ["assess_modules"]

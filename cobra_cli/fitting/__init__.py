"""Choosing gamma, refining, and the path."""

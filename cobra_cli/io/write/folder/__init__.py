"""Replacing outputs whole."""

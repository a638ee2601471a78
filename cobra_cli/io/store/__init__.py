"""Versioned files that cobra reads back."""

"""Matrices in delimited text and worksheets."""

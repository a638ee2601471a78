"""Matrices in HDF5 and Arrow containers."""

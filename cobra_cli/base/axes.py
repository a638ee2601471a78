"""The two axes of a matrix, as indices into any pair."""

GENES, SAMPLES = 0, 1
AXES = (GENES, SAMPLES)

"""Labels, annotations, gene lists and edges."""

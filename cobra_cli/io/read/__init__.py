"""From files to matrices and side tables."""

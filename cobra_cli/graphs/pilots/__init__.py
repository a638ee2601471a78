"""Quick clusterings, whose vote shapes the default weights."""

"""The two weighted graphs."""

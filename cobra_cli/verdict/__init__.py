"""Whether the sample clusters are distinct groups, and which genes follow a module."""

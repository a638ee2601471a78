"""What the Python API adds for people at a prompt: their kinds of input, and a fit with methods."""

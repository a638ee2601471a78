"""From files to files: a function for each command, which prints nothing."""

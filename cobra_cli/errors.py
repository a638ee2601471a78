"""Failures that users can act on. Each message is one line that names the cause."""


class CobraError(Exception):
    """A run that cannot go on."""


class InputError(CobraError, ValueError):
    """Data that cannot be read or fitted."""


class OptionError(CobraError, ValueError):
    """An option out of range, or options that contradict each other."""


class OutputError(CobraError):
    """Results that cannot be written."""

"""Failures that users can act on. Each message is one line that names the cause."""


class CobraError(Exception):
    """A run that cannot go on."""


class InputError(CobraError, ValueError):
    """Data that cannot be read or fitted."""


class MemoryRefusal(InputError):
    """Data that would not fit in the memory that is available."""


class OptionError(CobraError, ValueError):
    """An option out of range, or options that contradict each other."""


class OutputError(CobraError):
    """Results that cannot be written."""


def is_lack_of_memory(error: BaseException | None) -> bool:
    """Whether more memory would help, however often the failure has been reworded on its way."""
    while error is not None and not isinstance(error, MemoryRefusal | MemoryError):
        error = error.__context__
    return error is not None

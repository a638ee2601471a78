"""How library code tells its caller what it decided, without printing."""


class Journal:
    """Collects decisions and warnings. The command line subclasses it to show them too."""

    def __init__(self) -> None:
        self.notes: list[str] = []
        self.warnings: list[str] = []

    def note(self, message: str) -> None:
        """Record a decision, in one line."""
        self.notes.append(message)

    def warn(self, message: str) -> None:
        """Record something that may make the result wrong, in one line."""
        self.warnings.append(message)

    def progress(self, stage: str, done: float, total: float) -> None:
        """Say how far a long stage has come; it ends when `done` reaches `total`."""

    def detail(self, stage: str, text: str) -> None:
        """Say in a few words what a stage is at, such as its duality gap."""


def printable(text: str) -> str:
    """`text` with control characters spelt out, so that no name can steer the terminal."""
    return "".join(mark if mark.isprintable() else repr(mark)[1:-1] for mark in text)

"""The part of docs/commands.md that comes from --help. `make docs` rewrites it."""

import click

from cobra_cli.cli.commands import cobra
from tests.cli.command import ROOT

PAGE = ROOT / "docs" / "commands.md"
MARKER = "<!-- The rest of this page is the output of --help: `make docs` rewrites it. -->\n"


def current_page() -> str:
    root = click.Context(cobra, info_name="cobra", terminal_width=100, **cobra.context_settings)
    contexts = [click.Context(command, root, name) for name, command in cobra.commands.items()]
    sections = (
        f"\n## {context.command_path}\n\n```text\n{context.get_help()}\n```\n"
        for context in (root, *contexts)
    )
    return PAGE.read_text(encoding="utf-8").partition(MARKER)[0] + MARKER + "".join(sections)


if __name__ == "__main__":
    PAGE.write_text(current_page(), encoding="utf-8")

"""The part of docs/commands.md that comes from --help. `make docs` rewrites it."""

import click

from cobra_cli.cli.commands import cobra
from tests.cli.command import ROOT

PAGE = ROOT / "docs" / "commands.md"
MARKER = "<!-- The rest of this page is the output of --help: `make docs` rewrites it. -->\n"


def current_page() -> str:
    root = click.Context(cobra, info_name="cobra", terminal_width=100, **cobra.context_settings)
    contexts = [click.Context(command, root, name) for name, command in cobra.commands.items()]
    shown: dict[str, str] = {}  # the command that first had each section of options

    def briefly(context: click.Context) -> str:
        parts = context.get_help().split("\n\n")
        for place, part in enumerate(parts):
            title, _, rest = part.partition(":\n")
            first = shown.setdefault(part, context.command_path)
            if rest.lstrip().startswith("-") and first != context.command_path:
                parts[place] = f"{title}: as for {first}"
        return "\n\n".join(parts)

    sections = (
        f"\n## {context.command_path}\n\n```text\n{briefly(context)}\n```\n"
        for context in (root, *contexts)
    )
    return PAGE.read_text(encoding="utf-8").partition(MARKER)[0] + MARKER + "".join(sections)


if __name__ == "__main__":
    PAGE.write_text(current_page(), encoding="utf-8")

"""MkDocs hooks: the README as the first page, and a reference made from the docstrings."""

import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

import cobra_cli

README = (Path(__file__).parents[1] / "README.md").read_text(encoding="utf-8")


def on_config(config: MkDocsConfig) -> None:
    """The pages are listed as in the README's table."""
    rows = re.findall(r"^\| \[(.+?)\]\(docs/([\w-]+\.md)\) \|", README, re.M)
    pages = [("Overview", "index.md"), *rows, ("API reference", "reference.md")]
    config.nav = [{title: page} for title, page in pages]


def on_files(files: Files, config: MkDocsConfig) -> None:
    public = [getattr(cobra_cli, name) for name in cobra_cli.__all__]
    entries = "".join(f"::: {each.__module__}.{each.__name__}\n" for each in public)
    files.append(File.generated(config, "index.md", content=README.replace("](docs/", "](")))
    files.append(File.generated(config, "reference.md", content=f"# API reference\n\n{entries}"))


def on_page_markdown(markdown: str, **_: object) -> str:
    """A link to a file of the repository outside the manual becomes plain text."""
    markdown = markdown.replace("](../README.md", "](index.md")
    return re.sub(r"\[([^]]+)\]\((?:\.\./|(?![^)]*\.(?:md|png)\b|#|http))[^)]*\)", r"\1", markdown)

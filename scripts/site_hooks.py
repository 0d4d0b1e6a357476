"""MkDocs' hooks, which make a site of the same Markdown that is read in the repository."""

import importlib
import re
from pathlib import Path
from typing import Any

import typer.main
from mkdocs.structure.files import File, Files

from idp_torch.cli._app import app

ROOT = Path(__file__).parents[1]
OUTSIDE = {"README.md": "index.md", "CONTRIBUTING.md": "contributing.md"}


def on_files(files: Files, config: Any) -> Files:
    for name, place in OUTSIDE.items():
        text = (ROOT / name).read_text("utf-8").replace("](docs/", "](")
        files.append(File.generated(config, place, content=text))
    return files


def on_page_markdown(markdown: str, **_: Any) -> str:
    for name, place in OUTSIDE.items():
        markdown = re.sub(rf"\]\((\.\./)?{name}", f"]({place}", markdown)
    markdown = re.sub(r"\[([^]]*)\]\(\.\./[^)]*\)", r"\1", markdown)  # the site has no source files
    markdown = re.sub(r"(?m)^```csv (.*)", r'```text title="\1"', markdown)
    markdown = markdown.replace("```python download", "```python")
    markdown = re.sub(r"<!-- everything in (\S+) -->", lambda x: _public_names(x[1]), markdown)
    return markdown.replace("<!-- every command -->", _commands())


def _public_names(module: str) -> str:
    names = importlib.import_module(module).__all__
    warnings_last = sorted(names, key=lambda name: name.endswith("Warning"))
    return "\n\n".join(f"::: {module}.{name}" for name in warnings_last)


def _commands() -> str:
    """The options that several commands share are listed with the first of them."""
    lines: list[str] = []
    first: dict[tuple[str, str], str] = {}
    for name, command in typer.main.get_command(app).commands.items():  # type: ignore[attr-defined]
        lines += [
            f"### idp-torch {name}",
            "",
            command.help,
            "",
            "| option | meaning |",
            "| - | - |",
        ]
        shared: dict[str, list[str]] = {}
        for option in command.params:
            flags = ", ".join(
                f"`{x if x.startswith('-') else x.upper()}`"
                for x in [*option.opts, *option.secondary_opts]
            )
            if (home := first.setdefault((flags, option.help), name)) != name:
                shared.setdefault(home, []).append(flags)
            else:
                default = f" [default: {option.default}]" * bool(option.default)
                lines.append(f"| {flags} | {option.help or ''}{default} |")
        lines += [f"\nAs in `{home}`: {', '.join(x)}.\n" for home, x in shared.items()] or [""]
    return "\n".join(lines)

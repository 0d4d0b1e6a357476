"""The `idp-torch` command. Commands import torch only when they run, so that help is instant."""

from collections.abc import Sequence


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the command line; it always ends in `SystemExit`."""
    from idp_torch.cli._console import console

    with console():
        from idp_torch.cli._app import app

        app(arguments, prog_name="idp-torch")

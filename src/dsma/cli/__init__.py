"""The ``dsma`` command: one module or folder for each subcommand, with ``add_arguments`` and ``run``."""

from dsma.cli.main import main

__all__ = ["main"]

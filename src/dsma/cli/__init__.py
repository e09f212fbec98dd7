"""The ``dsma`` command: one module for each subcommand, with ``add_arguments`` and ``run``."""

from dsma.cli.main import main

__all__ = ["main"]

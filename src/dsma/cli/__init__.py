"""The ``dsma`` command. Each subcommand has a module with ``add_arguments`` and ``run``."""

from dsma.cli.main import main

__all__ = ["main"]

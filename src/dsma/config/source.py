"""Where a study stands in its file, so that each check can point at the line that it refuses."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from dsma.config.document import Document
from dsma.errors import InputError, ResourceError


class Source(NamedTuple):
    document: Document
    number: int

    @property
    def folder(self) -> Path:
        """What the study's relative paths start from."""
        return self.document.place(("studies", self.number))[0].parent

    def error(self, message: str, *key: str | int) -> InputError:
        return self.document.error(("studies", self.number, *key), message)

    @contextmanager
    def at(self, *key: str | int, prefix: str = "") -> Iterator[None]:
        """Give this place to the errors of checks that know nothing of the file."""
        try:
            yield
        except (InputError, ResourceError) as error:
            raise self.error(f"{prefix}{error}", *key) from None

    @contextmanager
    def warning_at(self, logger: str, *key: str | int) -> Iterator[None]:
        """The same, for what a logger warns of."""

        def place(record: logging.LogRecord) -> bool:
            record.msg, record.args = f"Warning: {self.error(record.getMessage(), *key)}", ()
            return True

        logging.getLogger(logger).addFilter(place)
        try:
            yield
        finally:
            logging.getLogger(logger).removeFilter(place)

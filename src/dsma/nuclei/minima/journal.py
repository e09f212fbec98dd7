"""The file from which a search that was killed goes on."""

import hashlib
import json
import logging
from contextlib import suppress
from pathlib import Path
from typing import Any

from dsma.errors import DsmaError
from dsma.nuclei.minima.steps import Search
from dsma.storage.netcdf import read_record, write_record

log = logging.getLogger(__name__)


def digest(settings: object) -> str:
    return hashlib.sha256(_as_text(settings).encode()).hexdigest()


class Journal:
    """``settings`` are all that changes the numbers. A file of other settings is never used."""

    def __init__(self, path: Path, settings: object) -> None:
        self.path, self._key, self._writable = path, digest(settings), True

    def read(self) -> tuple[Search, dict[str, Any]] | None:
        """The steps so far, and the notes that were written with them."""
        with suppress(DsmaError, OSError):  # what cannot be read is computed again
            record = read_record(self.path)
            if record.attrs.get("search_key") == self._key:
                return Search.from_record(record), json.loads(str(record.attrs["notes"]))
        return None

    def write(self, search: Search, notes: dict[str, Any]) -> None:
        """A folder that takes no file costs the chance to resume, and not the search."""
        if not self._writable:
            return
        record = search.to_record()
        record.attrs |= {"search_key": self._key, "notes": _as_text(notes)}
        try:
            write_record(record, self.path)
        except DsmaError as error:
            self._writable = False
            log.warning("%s If this run is stopped, its further steps are lost.", error)

    def remove(self) -> None:
        with suppress(OSError):
            self.path.unlink()


def _as_text(value: object) -> str:
    return json.dumps(value, sort_keys=True, default=lambda array: array.tolist())

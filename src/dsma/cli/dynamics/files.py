"""The folder of `dsma dynamics --export-dir`: what a run leaves there, and the next one takes."""

from functools import cached_property
from pathlib import Path
from typing import Any

from dsma.errors import InputError
from dsma.nuclei.dynamics.sharc import GROUND, TEMPLATE
from dsma.storage.code import code_hash, installed_versions
from dsma.storage.files import file_hash
from dsma.storage.netcdf import read_record, write_record
from dsma.storage.provenance import Source, canonical_json, stamp
from dsma.storage.record import Record

MODEL = "model.nc"


class Folder:
    """With no ``path``, nothing is kept."""

    def __init__(self, path: Path | None, sources: list[Source]) -> None:
        self.path, self.sources = path, list(sources)

    @property
    def files(self) -> list[Path]:
        return [self.path / name for name in (MODEL, GROUND, TEMPLATE)] if self.path else []

    def trajectory(self, number: int) -> Path | None:
        return self.path and self.path / f"trajectory_{number + 1}.nc"

    def stamped(self, stage: str, record: Record, settings: dict[str, Any]) -> Record:
        return stamp(record, stage, settings, self._code, self.sources, versions=self._versions)

    def kept_model(self, settings: dict[str, Any]) -> Record | None:
        """If this code made it with these settings. Another is replaced, unless it is in use."""
        if not self.path:
            return None
        if (path := self.path / MODEL).exists():
            record = read_record(path)
            made = [record.attrs.get(name) for name in ("stage", "settings", "code_hash")]
            if made == ["model", canonical_json(settings), self._code]:
                return self._cited(record, path)
        if any(self.path.glob("trajectory_*.nc")):
            raise InputError(
                f"{self.path} holds direct trajectories that were made with another geometry, "
                "other settings or another dsma. Remove them, or name another --export-dir."
            )
        return None

    def keep_model(self, record: Record, settings: dict[str, Any]) -> Record:
        record = self.stamped("model", record, settings)
        if not self.path:
            return record
        write_record(record, self.path / MODEL)
        return self._cited(record, self.path / MODEL)

    def _cited(self, record: Record, path: Path) -> Record:
        """Make the file an input of all that follows."""
        self.sources.append(Source(path.name, file_hash(path), record))
        return record

    @cached_property
    def _code(self) -> str:
        return code_hash("dsma.cli.dynamics.compute")

    @cached_property
    def _versions(self) -> dict[str, str]:
        return installed_versions()

"""Hessians that commands keep in files, and find again by what they are of."""

import hashlib
import logging
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from dsma.errors import DsmaError
from dsma.nuclei.vibrations.hessian import Hessian
from dsma.storage.netcdf import read_record
from dsma.storage.provenance import canonical_json
from dsma.theory.orbitals import Array

log = logging.getLogger(__name__)

SAME_PLACE = 1e-5  # bohr; above the rounding of an xyz file


def hessian_name(stem: str, settings: Mapping[str, Any], coordinates: Array) -> str:
    """So that no Hessian replaces another's."""
    place = _digest((coordinates.round(6) + 0.0).tolist())
    return f"{stem}_hessian_{_digest(settings)}{place}.nc"


def find_hessian(
    folders: Iterable[Path], settings: Mapping[str, Any], coordinates: Array
) -> tuple[Path, Hessian] | None:
    """The most complete one with just these settings and coordinates, whatever its stem."""
    found = []
    for folder in {folder.resolve(): folder for folder in folders}.values():
        for path in sorted(folder.glob(f"[!.]*_hessian_{_digest(settings)}*.nc")):
            try:
                record = read_record(path)
            except DsmaError:
                log.warning("%s cannot be read, and is not used.", path)
                continue
            if record.attrs.get("settings") == canonical_json(settings):
                hessian = Hessian.from_record(record)
                if np.abs(hessian.coordinates - coordinates).max() < SAME_PLACE:
                    found.append((path, hessian))
    return min(found, key=lambda item: len(item[1].missing), default=None)


def _digest(value: object) -> str:
    return hashlib.sha256(canonical_json(value).encode()).hexdigest()[:5]

"""What Snakemake was started with: its options, and the configuration that they name."""

import os
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any
from urllib.parse import unquote

import yaml

from dsma.errors import InputError
from dsma.systems.resources.memory import available_memory

if TYPE_CHECKING:
    from dsma.config.resolved import Project

# `dsma run` names its configuration files under this key of --config, and not by --configfile,
# which Snakemake would read first, with a parser that refuses files that ours accepts.
# Each path follows a colon, percent-encoded, since it reaches cluster jobs through a shell.
CONFIG_KEY = "dsma_configfiles"


def asked(*options: str) -> bool:
    """Whether an option starts with one of these. For those that a Snakefile is not told of."""
    return any(word.startswith(options) for word in sys.argv[1:])


def machine_limits() -> dict[str, int] | None:
    """The default profile's resources: the free memory, unless the jobs may run elsewhere."""
    elsewhere = "SNAKEMAKE_PROFILE" in os.environ or asked("--profile", "--exec", "-e")
    return None if elsewhere else {"mem_mb": max(int(available_memory()), 1)}


def read_project(workflow: Any, config: Mapping[str, Any], *, embedded: bool) -> "Project":
    """Read the files again with our own parser, which knows their lines and folders."""
    from dsma.config.load import load_project

    if provider := workflow.storage_settings.default_storage_provider:
        raise InputError(
            f'dsma cannot use the storage provider "{provider}": it decides reruns from the files '
            "in results/. Leave out --default-storage-provider, and copy that folder afterwards."
        )
    if embedded:  # the user's Snakefile may have changed what the files hold, or used none
        overrides = dict(config)
        named = [file for file in workflow.configfiles if _gave_studies(file, config)][-1:]
        if named:
            overrides.pop("studies", None)
    else:
        overrides = dict(workflow.config_settings.config or {})
        ours = map(unquote, overrides.pop(CONFIG_KEY, "").split(":")[1:])
        named = [*workflow.configfiles, *ours]
    here, files = Path.cwd(), (Path(file).absolute() for file in named)
    short = [file.relative_to(here) if file.is_relative_to(here) else file for file in files]
    return load_project(short, overrides, shared=embedded)


def _gave_studies(file: str, config: Mapping[str, Any]) -> bool:
    studies = (yaml.safe_load(Path(file).read_bytes()) or {}).get("studies")
    return studies is not None and studies == config.get("studies", studies)

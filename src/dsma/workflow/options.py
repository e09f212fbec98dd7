"""What `dsma run` and its profile tell Snakemake."""

import os
import sys

from dsma.systems.resources.memory import available_memory

# `dsma run` names its configuration files under this key of --config, and not by --configfile,
# which Snakemake would read first, with a parser that refuses files that ours accepts.
# Each path follows a colon, percent-encoded, since it reaches cluster jobs through a shell.
CONFIG_KEY = "dsma_configfiles"


def machine_limits() -> dict[str, int] | None:
    """The default profile's resources: the free memory, unless the jobs may run elsewhere."""
    named = any(word.startswith(("--profile", "--exec", "-e")) for word in sys.argv[1:])
    elsewhere = named or "SNAKEMAKE_PROFILE" in os.environ
    return None if elsewhere else {"mem_mb": max(int(available_memory()), 1)}

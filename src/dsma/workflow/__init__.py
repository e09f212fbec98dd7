"""From a configuration to Snakemake jobs, and what is up to date."""

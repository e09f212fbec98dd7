"""Driving Snakemake: what the rules ask, the lock, and how a run begins and ends."""

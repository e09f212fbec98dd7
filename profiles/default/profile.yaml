# Snakemake reads this by itself, since it lies beside the Snakefile.
__use_yte__: true
__definitions__:
  - from dsma.workflow.options import machine_limits

resources: ?machine_limits()
keep-going: true       # one point's failure does not stop the others
scheduler: greedy      # the default solves a linear program before every small job

# The seals beside the results and dsma's own lock stand in for Snakemake's records and lock.
# So a killed run needs no mending, and none waits for the cluster jobs of an earlier one.
rerun-triggers: [mtime]
nolock: true
ignore-incomplete: true
rerun-incomplete: true

# Snakemake reads this by itself, since it lies beside the Snakefile.
keep-going: true       # one point's failure does not stop the others
scheduler: greedy      # the default solves a linear program before every small job

# Snakemake reads this by itself, since it lies beside the Snakefile.
keep-going: true       # one point's failure does not stop the others
nolock: true           # dsma holds a lock that a killed run cannot leave behind
scheduler: greedy      # the default solves a linear program before every small job

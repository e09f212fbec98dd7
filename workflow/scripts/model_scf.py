from dsma.stages.model import invert_density
from dsma.workflow.job import job

with job(snakemake) as step:
    step.save(invert_density(step.load("fci")))

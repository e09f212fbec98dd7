from dsma.stages.model.ground import invert_density
from dsma.workflow.job import job

with job(snakemake) as step:
    step.save(invert_density(step.load("fci")))

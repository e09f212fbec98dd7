from dsma.stages.ground.fci import solve_exact
from dsma.workflow.job import job

with job(snakemake) as step:
    step.save(solve_exact(step.load("geometry"), **step.settings))

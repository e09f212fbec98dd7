from dsma.stages.model.tddft import solve_model
from dsma.workflow.job import job

with job(snakemake) as step:
    step.save(solve_model(step.load("scf")))

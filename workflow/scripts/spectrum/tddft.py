from dsma.stages.spectrum.tddft import solve_adiabatic
from dsma.workflow.job import job

with job(snakemake) as step:
    step.save(solve_adiabatic(step.load("scf"), **step.settings))

from dsma.stages.ground.scf import solve_ground_state
from dsma.workflow.job import job

with job(snakemake) as step:
    step.save(solve_ground_state(step.load("geometry"), **step.settings))

from dsma.stages.pair.couplings import couple_states
from dsma.workflow.job import job

with job(snakemake) as step:
    inputs = map(step.load, ["scf", "tddft", "doubles", "dressed"])
    step.save(couple_states(*inputs, **step.settings))

from dsma.workflow.job import job

with job(snakemake) as step:
    from dsma.stages.pair.couplings import couple_states

    inputs = map(step.load, ["scf", "tddft", "doubles", "dressed"])
    step.save(couple_states(*inputs, **step.settings))

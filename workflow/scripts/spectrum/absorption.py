from dsma.workflow.job import job

with job(snakemake) as step:
    from dsma.stages.spectrum.absorption import absorb

    inputs = map(step.load, ("scf", "tddft", "doubles", "dressed"))
    step.save(absorb(*inputs, **step.settings, memory_mb=step.memory_mb))

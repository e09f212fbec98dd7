from dsma.workflow.job import job

with job(snakemake) as step:
    from dsma.stages.nuclei.slopes import find_slopes

    step.save(find_slopes(*map(step.load, step.inputs), **step.settings, memory_mb=step.memory_mb))

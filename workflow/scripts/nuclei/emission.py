from dsma.workflow.job import job

with job(snakemake) as step:
    from dsma.stages.nuclei.emission import emit

    step.save(emit(*map(step.load, step.inputs), **step.settings, memory_mb=step.memory_mb))

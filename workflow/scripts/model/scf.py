from dsma.workflow.job import job

with job(snakemake) as step:
    from dsma.stages.model.ground import invert_density

    step.save(invert_density(step.load("fci")))

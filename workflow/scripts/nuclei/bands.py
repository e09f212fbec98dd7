from dsma.workflow.job import job

with job(snakemake) as step:
    from dsma.stages.nuclei.bands import shape_bands

    step.save(shape_bands(step.load("slopes"), **step.settings))

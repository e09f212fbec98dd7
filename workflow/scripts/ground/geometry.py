from dsma.workflow.job import job

with job(snakemake) as step:
    from dsma.stages.ground.geometry import make_geometry

    step.save(make_geometry(**step.settings))

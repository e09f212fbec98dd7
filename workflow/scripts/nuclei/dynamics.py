from dsma.workflow.job import job

with job(snakemake) as step:
    from dsma.stages.nuclei.dynamics import find_populations

    lvc, *blocks = map(step.load, step.inputs)
    step.save(find_populations(lvc, blocks, **step.settings))

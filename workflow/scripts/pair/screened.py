from dsma.workflow.job import job

with job(snakemake) as step:
    from dsma.stages.pair.screened import screen_pair

    step.save(screen_pair(step.load("scf"), step.load("doubles"), **step.settings))

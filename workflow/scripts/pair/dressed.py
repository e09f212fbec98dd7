from dsma.workflow.job import job

with job(snakemake) as step:
    from dsma.stages.pair.dressed import dress_pair

    step.save(dress_pair(step.load("tddft"), step.load("doubles"), **step.settings))

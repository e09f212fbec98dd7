from dsma.workflow.job import job

with job(snakemake) as step:
    from dsma.stages.spectrum.doubles import list_doubles

    step.save(list_doubles(step.load("tddft")))

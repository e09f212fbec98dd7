from dsma.workflow.job import job

with job(snakemake) as step:
    from dsma.stages.pair.summary import summarise_pair
    from dsma.workflow.summary import summarise

    summarise(step, summarise_pair)

from dsma.workflow.job import job

with job(snakemake) as step:
    from dsma.stages.spectrum.summary import summarise_spectra
    from dsma.workflow.summary import summarise

    summarise(step, summarise_spectra)

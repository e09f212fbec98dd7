from dsma.stages.spectrum.summary import summarise_spectra
from dsma.workflow.job import job
from dsma.workflow.summary import summarise

with job(snakemake) as step:
    summarise(step, summarise_spectra)

from dsma.stages.spectrum.doubles import list_doubles
from dsma.workflow.job import job

with job(snakemake) as step:
    step.save(list_doubles(step.load("tddft")))

from dsma.stages.model.doubles import search_model
from dsma.workflow.job import job

with job(snakemake) as step:
    step.save(search_model(step.load("scf"), step.load("tddft"), **step.settings))

from dsma.stages.pair.summary import summarise_pair
from dsma.workflow.job import job
from dsma.workflow.summary import summarise

with job(snakemake) as step:
    summarise(step, summarise_pair)

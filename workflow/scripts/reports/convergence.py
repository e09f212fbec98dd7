from dsma.reports.convergence import write_convergence
from dsma.storage.datasets import to_dataset
from dsma.workflow.job import job

with job(snakemake) as step:
    write_convergence(to_dataset(step.load("summary")), step.outputs[0])

from dsma.workflow.job import job

with job(snakemake) as step:
    from dsma.reports.convergence import write_convergence
    from dsma.storage.datasets import to_dataset

    write_convergence(to_dataset(step.load("summary")), step.outputs[0])

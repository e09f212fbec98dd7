from dsma.workflow.job import job

with job(snakemake) as step:
    from dsma.paper.claims import write_claims
    from dsma.storage.datasets import to_dataset

    summaries = {study: to_dataset(step.load(study)) for study in step.inputs}
    feeds = step.settings["feeds"].items()
    write_claims({fig: [summaries[s] for s in studies] for fig, studies in feeds}, step.outputs[0])

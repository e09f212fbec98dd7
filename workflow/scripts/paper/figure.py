from dsma.workflow.job import job

with job(snakemake) as step:
    from dsma.paper.figures import draw
    from dsma.plots.style import save
    from dsma.storage.datasets import to_dataset

    summaries = {study: to_dataset(step.load(study)) for study in step.inputs}
    hashes = {f"{study}/summary.nc": source.sha256 for study, source in step.sources.items()}
    figure = draw(step.settings["kind"], summaries)
    save(figure, step.outputs, hashes, step.settings["dpi"])

from dsma.workflow.job import job

with job(snakemake) as step:
    from dsma.stages.model.ground import solve_exact

    step.save(solve_exact(**step.settings))

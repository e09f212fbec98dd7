from dsma.workflow.job import job

with job(snakemake) as step:
    from dsma.stages.ground.fci import solve_exact

    step.save(solve_exact(step.load("geometry"), **step.settings))

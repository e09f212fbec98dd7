from dsma.workflow.job import job

with job(snakemake) as step:
    from dsma.stages.model.tddft import solve_model

    step.save(solve_model(step.load("scf")))

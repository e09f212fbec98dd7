from dsma.workflow.job import job

with job(snakemake) as step:
    from dsma.stages.pair.tddft import solve_molecule

    step.save(solve_molecule(step.load("scf"), **step.settings))

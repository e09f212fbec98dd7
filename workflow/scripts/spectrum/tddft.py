from dsma.workflow.job import job

with job(snakemake) as step:
    from dsma.stages.spectrum.tddft import solve_adiabatic

    step.save(solve_adiabatic(step.load("scf"), **step.settings, memory_mb=step.memory_mb))

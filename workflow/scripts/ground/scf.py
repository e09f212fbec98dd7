from dsma.workflow.job import job

with job(snakemake) as step:
    from dsma.stages.ground.scf import solve_ground_state

    step.save(solve_ground_state(step.load("geometry"), **step.settings, memory_mb=step.memory_mb))

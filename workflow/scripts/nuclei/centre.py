from dsma.workflow.job import job

with job(snakemake) as step:
    from dsma.stages.nuclei.hessian import plan_hessian

    step.save(plan_hessian(step.load("geometry"), **step.settings, memory_mb=step.memory_mb))

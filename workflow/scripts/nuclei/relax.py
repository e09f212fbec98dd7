from dsma.workflow.job import job

with job(snakemake) as step:
    from dsma.stages.nuclei.relax import relax

    start, xyz, journal = step.load("geometry"), step.outputs[1], step.journal()
    step.save(relax(start, xyz, journal, **step.settings, memory_mb=step.memory_mb))
    journal.unlink(missing_ok=True)

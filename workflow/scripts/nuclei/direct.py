from dsma.workflow.job import job

with job(snakemake) as step:
    from dsma.stages.nuclei.dynamics import hop_directly

    lvc, journal = step.load("lvc"), step.journal()
    step.save(hop_directly(lvc, journal, **step.settings, memory_mb=step.memory_mb))
    journal.unlink(missing_ok=True)

from dsma.workflow.job import job

with job(snakemake) as step:
    from dsma.stages.spectrum.dressed import dress_spectrum

    scf, tddft, doubles = map(step.load, ("scf", "tddft", "doubles"))
    step.save(dress_spectrum(scf, tddft, doubles, **step.settings, memory_mb=step.memory_mb))

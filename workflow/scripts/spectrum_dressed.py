from dsma.stages.spectrum_dressed import dress_spectrum

from dsma.workflow.job import job

with job(snakemake) as step:
    inputs = map(step.load, ["scf", "tddft", "doubles"])
    step.save(dress_spectrum(*inputs, **step.settings))

from dsma.stages.spectrum.dressed import dress_spectrum
from dsma.workflow.job import job

with job(snakemake) as step:
    step.save(dress_spectrum(step.load("scf"), step.load("doubles"), **step.settings))

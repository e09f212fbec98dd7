from dsma.stages.ground.geometry import make_geometry
from dsma.workflow.job import job

with job(snakemake) as step:
    step.save(make_geometry(**step.settings))

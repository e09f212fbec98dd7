from dsma.workflow.job import job

with job(snakemake) as step:
    from dsma.stages.model.doubles import search_model

    step.save(search_model(step.load("scf"), step.load("tddft"), **step.settings))

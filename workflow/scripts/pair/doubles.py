from dsma.workflow.job import job

with job(snakemake) as step:
    from dsma.stages.pair.doubles import search_molecule

    step.save(search_molecule(step.load("scf"), step.load("tddft"), **step.settings))

# One job for each stage and point. The plan gives each its inputs, its settings and its script,
# which depends on the kind of study: the model, a pair of states, or a spectrum.


rule geometry:
    input:
        jobs.inputs,
    output:
        "results/{folder}/{name,geometry}.nc",
    log:
        "logs/{folder}/{name}.log",
    threads: jobs.threads
    resources:
        mem_mb=jobs.memory_mb,
        runtime=jobs.minutes,
        retries_left=jobs.retries_left,
    params:
        script=jobs.script,
        settings=jobs.settings,
        task=jobs.task,
    script:
        "../scripts/{params.script}.py"


# The Kohn–Sham ground state.
use rule geometry as scf with:
    output:
        "results/{folder}/{name,scf}.nc",


# The exact reference. It does not depend on the functional.
use rule geometry as fci with:
    output:
        "results/{folder}/{name,fci}.nc",


# Adiabatic linear response.
use rule geometry as tddft with:
    output:
        "results/{folder}/{name,tddft}.nc",


# The Kohn–Sham doubles, with their gaps and couplings.
use rule geometry as doubles with:
    output:
        "results/{folder}/{name,doubles}.nc",


# Singles mixed with doubles, by each dressing method.
use rule geometry as dressed with:
    output:
        "results/{folder}/{name,dressed}.nc",


# The transition dipole between an excited state and a pair's lower state.
use rule geometry as couplings with:
    output:
        "results/{folder}/{name,couplings}.nc",


# A pair's states by each screened method.
use rule geometry as screened with:
    output:
        "results/{folder}/{name,screened[a-z-]*}.nc",

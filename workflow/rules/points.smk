# One job for each stage and point.
#
# {point}      a folder such as lih/points/R=2.6/def2-svp/pbe0, then any solvent. It ends before
#              the functional for fci, and before the basis for geometry.
# DSMA.result  that stage's file for the same point, in its folder or one above it.
# rerun        a file that is new to just those jobs whose seals are out of date.
# kind         the script's folder: model, pair or spectrum; ground for any molecule's scf and fci.
# task         what the script needs for its log, its provenance and its seal.


rule geometry:
    """The atoms, at one place on the scan."""
    input:
        rerun=DSMA.marker("geometry"),
    output:
        f"results/{DSMA.point}/geometry.nc",
    log:
        f"logs/{DSMA.point}/geometry.log",
    localrule: True
    resources:
        **DSMA.resources("geometry"),
    params:
        settings=DSMA.settings("geometry"),
        task=DSMA.task,
    script:
        "../scripts/ground/geometry.py"


rule scf:
    """The Kohn–Sham ground state. The model's comes from its exact density."""
    input:
        geometry=DSMA.result("geometry"),
        fci=DSMA.result("fci", only="model"),
        rerun=DSMA.marker("scf"),
    output:
        f"results/{DSMA.point}/scf.nc",
    log:
        f"logs/{DSMA.point}/scf.log",
    group:
        DSMA.group("scf")
    threads: DSMA.threads("scf")
    resources:
        **DSMA.resources("scf"),
    params:
        kind=DSMA.kind,
        settings=DSMA.settings("scf"),
        task=DSMA.task,
    script:
        "../scripts/{params.kind}/scf.py"


rule fci:
    """The exact reference. It does not depend on the functional."""
    input:
        geometry=DSMA.result("geometry"),
        rerun=DSMA.marker("fci"),
    output:
        f"results/{DSMA.point}/fci.nc",
    log:
        f"logs/{DSMA.point}/fci.log",
    group:
        DSMA.group("fci")
    threads: DSMA.threads("fci")
    resources:
        **DSMA.resources("fci"),
    params:
        kind=DSMA.kind,
        settings=DSMA.settings("fci"),
        task=DSMA.task,
    script:
        "../scripts/{params.kind}/fci.py"


rule tddft:
    """Adiabatic linear response."""
    input:
        scf=DSMA.result("scf"),
        rerun=DSMA.marker("tddft"),
    output:
        f"results/{DSMA.point}/tddft.nc",
    log:
        f"logs/{DSMA.point}/tddft.log",
    group:
        DSMA.group("tddft")
    threads: DSMA.threads("tddft")
    resources:
        **DSMA.resources("tddft"),
    params:
        kind=DSMA.kind,
        settings=DSMA.settings("tddft"),
        task=DSMA.task,
    script:
        "../scripts/{params.kind}/tddft.py"


rule doubles:
    """The Kohn–Sham doubles, with their gaps and couplings."""
    input:
        scf=DSMA.result("scf", only="model pair"),
        tddft=DSMA.result("tddft"),
        rerun=DSMA.marker("doubles"),
    output:
        f"results/{DSMA.point}/doubles.nc",
    log:
        f"logs/{DSMA.point}/doubles.log",
    group:
        DSMA.group("doubles")
    threads: DSMA.threads("doubles")
    resources:
        **DSMA.resources("doubles"),
    params:
        kind=DSMA.kind,
        settings=DSMA.settings("doubles"),
        task=DSMA.task,
    script:
        "../scripts/{params.kind}/doubles.py"


rule dressed:
    """Singles mixed with doubles, by each dressing method."""
    input:
        scf=DSMA.result("scf", only="spectrum"),
        tddft=DSMA.result("tddft"),
        doubles=DSMA.result("doubles"),
        rerun=DSMA.marker("dressed"),
    output:
        f"results/{DSMA.point}/dressed.nc",
    log:
        f"logs/{DSMA.point}/dressed.log",
    group:
        DSMA.group("dressed")
    threads: DSMA.threads("dressed")
    resources:
        **DSMA.resources("dressed"),
    params:
        kind=DSMA.kind,
        settings=DSMA.settings("dressed"),
        task=DSMA.task,
    script:
        "../scripts/{params.kind}/dressed.py"


rule absorption:
    """A spectrum's transitions from excited states to the others."""
    input:
        scf=DSMA.result("scf"),
        tddft=DSMA.result("tddft"),
        doubles=DSMA.result("doubles"),
        dressed=DSMA.result("dressed"),
        rerun=DSMA.marker("absorption"),
    output:
        f"results/{DSMA.point}/absorption.nc",
    log:
        f"logs/{DSMA.point}/absorption.log",
    group:
        DSMA.group("absorption")
    threads: DSMA.threads("absorption")
    resources:
        **DSMA.resources("absorption"),
    params:
        settings=DSMA.settings("absorption"),
        task=DSMA.task,
    script:
        "../scripts/spectrum/absorption.py"


rule couplings:
    """The transition dipole between an excited state and a pair's lower state."""
    input:
        scf=DSMA.result("scf"),
        tddft=DSMA.result("tddft"),
        doubles=DSMA.result("doubles"),
        dressed=DSMA.result("dressed"),
        rerun=DSMA.marker("couplings"),
    output:
        f"results/{DSMA.point}/couplings.nc",
    log:
        f"logs/{DSMA.point}/couplings.log",
    group:
        DSMA.group("couplings")
    threads: DSMA.threads("couplings")
    resources:
        **DSMA.resources("couplings"),
    params:
        settings=DSMA.settings("couplings"),
        task=DSMA.task,
    script:
        "../scripts/pair/couplings.py"


rule screened:
    """A pair's states by one screened method."""
    input:
        scf=DSMA.result("scf"),
        doubles=DSMA.result("doubles"),
        rerun=DSMA.marker("screened"),
    output:
        f"results/{DSMA.point}/{{name,screened[a-z-]*}}.nc",
    log:
        f"logs/{DSMA.point}/{{name,screened[a-z-]*}}.log",
    group:
        DSMA.group("screened")
    threads: DSMA.threads("screened")
    resources:
        **DSMA.resources("screened"),
    params:
        settings=DSMA.settings("screened"),
        task=DSMA.task,
    script:
        "../scripts/pair/screened.py"

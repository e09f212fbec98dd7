# These take seconds, as figures do, so a cluster's queue is not worth the wait.


rule summary:
    """All points of a study in one dataset, and as a table."""
    input:
        points=DSMA.inputs("summary"),
        rerun=DSMA.marker("summary"),
    output:
        f"results/{DSMA.study}/summary.nc",
        f"results/{DSMA.study}/summary.csv",
    log:
        f"logs/{DSMA.study}/summary.log",
    localrule: True
    resources:
        **DSMA.resources("summary"),
    params:
        kind=DSMA.kind,
        settings=DSMA.settings("summary"),
        task=DSMA.task,
    script:
        "../scripts/{params.kind}/summary.py"


rule convergence:
    """How each quantity changes from basis to basis."""
    input:
        summary=DSMA.inputs("convergence"),
        rerun=DSMA.marker("convergence"),
    output:
        report(
            f"results/{DSMA.study}/convergence.csv",
            caption="../report/convergence.rst",
            category="Tables",
            labels={"study": "{study}"},
        ),
    log:
        f"logs/{DSMA.study}/convergence.log",
    localrule: True
    resources:
        **DSMA.resources("convergence"),
    params:
        settings=DSMA.settings("convergence"),
        task=DSMA.task,
    script:
        "../scripts/reports/convergence.py"

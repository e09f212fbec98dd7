# Figures and claims read summaries only.


rule figure:
    """A study's own figure, or one of the paper's from the studies that feed it."""
    input:
        summaries=DSMA.inputs("figure"),
        rerun=DSMA.marker("figure"),
    output:
        f"results/figures/{DSMA.figure}.pdf",
        report(
            f"results/figures/{DSMA.figure}.png",
            caption="../report/figure.rst",
            category="Figures",
            labels={"figure": "{name}"},
        ),
    log:
        f"logs/figures/{DSMA.figure}.log",
    localrule: True
    resources:
        **DSMA.resources("figure"),
    params:
        settings=DSMA.settings("figure"),
        task=DSMA.task,
    script:
        "../scripts/reports/figure.py"


rule claims:
    """The paper's claims, each with our value and a verdict."""
    input:
        summaries=DSMA.inputs("claims"),
        rerun=DSMA.marker("claims"),
    output:
        report(
            "results/claims.md",
            caption="../report/claims.rst",
            category="Claims",
            labels={"table": "The paper's claims"},
        ),
    log:
        "logs/claims.log",
    localrule: True
    resources:
        **DSMA.resources("claims"),
    params:
        settings=DSMA.settings("claims"),
        task=DSMA.task,
    script:
        "../scripts/reports/claims.py"

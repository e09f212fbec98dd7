# Figures and claims read summaries only.


use rule geometry as figure with:
    output:
        "results/{folder,figures}/{name,[^/]+}.pdf",
        report(
            "results/{folder,figures}/{name,[^/]+}.png",
            caption="../report/figure.rst",
            category="Figures",
            labels={"figure": "{name}"},
        ),


use rule geometry as claims with:
    output:
        report(
            "results/{name,claims}.md",
            caption="../report/claims.rst",
            category="Claims",
            labels={"table": "The paper's claims"},
        ),
    log:
        "logs/{name}.log",

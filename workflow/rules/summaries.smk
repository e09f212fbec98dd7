# A study's points in one dataset, and the tables that are made from it.


use rule geometry as summary with:
    output:
        "results/{folder}/{name,summary}.nc",
        "results/{folder}/{name,summary}.csv",


use rule geometry as convergence with:
    output:
        report(
            "results/{folder}/{name,convergence}.csv",
            caption="../report/convergence.rst",
            category="Tables",
            labels={"study": "{folder}"},
        ),

# geometry → scf → tddft → doubles → dressed → couplings ┐
#          ↘ fci ────────────────────────────────────────┴→ summary → figures, claims
#
# dsma.workflow.plan turns config.yaml into jobs, and `jobs` hands each rule its share of them.
# docs/workflow.md says how reruns are decided.

from dsma.workflow.run import Run

jobs = Run(workflow)


report: "workflow/report/workflow.rst"


# These take seconds, so a cluster's queue is not worth the wait.
localrules:
    geometry,
    summary,
    convergence,
    figure,
    claims,


rule all:
    """Every summary, figure and table that the configuration asks for."""
    input:
        jobs.outputs(),


rule summaries:
    """The numbers, without the figures."""
    input:
        jobs.outputs("summary"),


include: "workflow/rules/points.smk"
include: "workflow/rules/summaries.smk"
include: "workflow/rules/figures.smk"


onsuccess:
    jobs.finish(complete=True)


onerror:
    jobs.finish(complete=False)

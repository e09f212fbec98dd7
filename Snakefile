# geometry → scf → tddft → doubles → dressed → couplings or absorption ┐
#          ↘ fci ──────────────────────────────────────────────────────┴→ summary → figures, claims
#
# DSMA holds the configuration's points and settings. docs/workflow.md says how reruns are
# decided, and how to use this file from your own Snakefile.

from dsma.workflow.driver.rules import Rules

DSMA = Rules(workflow, config, snakefile=workflow.snakefile, module=__name__)

if not DSMA.embedded:

    report: "workflow/report/workflow.rst"


include: "workflow/rules/points.smk"
include: "workflow/rules/reports.smk"


DSMA.complete(rules)


rule all:
    """Every summary, figure and table that the configuration asks for."""
    name:
        DSMA.name("all")
    input:
        DSMA.outputs(),


rule summaries:
    """The numbers, without the figures."""
    name:
        DSMA.name("summaries")
    input:
        DSMA.outputs("summary"),

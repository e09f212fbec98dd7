# geometry → scf → tddft → doubles → dressed → couplings or absorption ┐
#          ↘ fci ──────────────────────────────────────────────────────┴→ summary → figures, claims
#
# DSMA holds the configuration's points and settings. docs/workflow.md says how reruns are
# decided, and how to use this file from your own Snakefile.

from dsma.workflow.driver.rules import Rules

DSMA = Rules(workflow, config, rules, snakefile=workflow.snakefile)

if not DSMA.embedded:

    report: "workflow/report/workflow.rst"


include: "workflow/rules/points.smk"
include: "workflow/rules/summaries.smk"
include: "workflow/rules/figures.smk"


rule all:
    """Every summary, figure and table that the configuration asks for."""
    name:
        DSMA.free_name("all", module=__name__)
    input:
        DSMA.outputs(),


rule summaries:
    """The numbers, without the figures."""
    input:
        DSMA.outputs("summary"),

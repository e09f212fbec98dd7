# One rule for each stage in dsma/workflow/stages.py, and one job for each of its points.
#
# {point}  a folder such as lih/points/R=2.6/def2-svp/pbe0, then any solvent and relaxed state.
#          It ends before the functional for fci, and before the basis for geometry.
# rerun    a file that is new to just those jobs whose seals are out of date.
# task     what the script needs for its log, its provenance and its seal.

for _stage in DSMA.stages:

    rule:
        name:
            DSMA.name(_stage.rule)
        input:
            DSMA.inputs(_stage.rule),
            rerun=DSMA.marker(_stage.rule),
        output:
            *DSMA.files(_stage),
        log:
            DSMA.log(DSMA.files(_stage)[0]),
        group:
            None if _stage.local else DSMA.group(_stage.rule)
        localrule: _stage.local
        threads: DSMA.threads(_stage.rule)
        resources:
            **DSMA.resources(_stage.rule),
        params:
            script=DSMA.script,
            settings=DSMA.settings(_stage.rule),
            task=DSMA.task,
        script:
            "../scripts/{params.script}.py"

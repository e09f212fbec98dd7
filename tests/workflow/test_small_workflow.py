"""The real workflow, once, as a user meets it."""

from workflow_folder import PAIR, PAIR_END, Folder, pair_jobs

import dsma


def test_a_second_run_does_nothing_and_a_new_bond_length_runs_only_its_own_jobs(tmp_path):
    folder = Folder(tmp_path / "mes données", PAIR.replace("[1.0, 2.0]", "[1.0]"))
    assert folder.run() == pair_jobs(1.0) | PAIR_END
    assert folder.run(program="snakemake") == set()

    folder.edit("[1.0]", "[1.0, 1.5]")
    assert folder.run() == pair_jobs(1.5) | PAIR_END
    summary = dsma.load(folder / "results/pair/summary.nc")
    assert list(summary["R"]) == [1.0, 1.5]
    weights = summary["pair_g2"].sel(method_name="dsma0").sum("branch")
    assert abs(weights - 1).max() < 1e-12

    status, shown = folder.call("show", "results/pair/summary.nc", "--all")
    assert status == 0
    assert shown.count('symbols=["H", "H"]') == 2  # each point, back to its geometry
    assert str(tmp_path).encode() not in b"".join(folder.results().values())


def test_plain_snakemake_refuses_a_bad_configuration_in_one_message(tmp_path):
    folder = Folder(tmp_path, PAIR.replace("basis:", "bases:"))
    (folder / "config.yaml").rename(folder / "other.yaml")
    status, output = folder.call("snakemake", "--cores", "1", "--configfile", "other.yaml")
    assert status == 1
    assert output.splitlines()[-1] == (
        'other.yaml:8: study "pair": the key "bases" is unknown. Did you mean "basis"?'
    )
    assert "Traceback" not in output
    assert not (folder / "results").exists()

"""Snakemake's report, as a browser shows it."""

import os
import re
import shutil
import subprocess
from html import escape

import pytest
from workflow_folder import PAIR, Folder

pytestmark = pytest.mark.slow

MARKUP = "</script><b id=intruder>bold</b> {{ 7 * 7 }}"
STUDIES = f"""\
{PAIR}\
  - name: be
    geometry: Be 0 0 0
    basis: 6-31g
    xc: pbe
    grid_level: 0
    pair: {{irrep: B1g, single: 1}}
  - name: atom
    geometry: Be 0 0 0
    basis: [cc-pvdz, 6-31g*]
    xc: pbe
    grid_level: 0
    methods: [dsma0]
    pair: {{irrep: B1g, single: 1}}
    reference: {{energies_ev: [7.053, 7.988], source: "{MARKUP}"}}
    figures: [fig2]
"""


def report(folder):
    status, output = folder.call("run", "--report", "report.html")
    assert status == 0, output
    return (folder / "report.html").read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = Folder(tmp_path_factory.mktemp("report"), STUDIES)
    status, output = folder.call("run", "--cores", "1")
    assert status == 1, output  # 6-31G has no d functions, so "be" has no B1g single
    return folder


def test_a_browser_shows_claims_settings_and_failures_with_users_text_as_text(folder, tmp_path):
    if not (browser := shutil.which("chromium")):
        pytest.skip("needs chromium")
    report(folder)
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking"
    flags += " disable-component-update disable-sync dump-dom" + " no-sandbox" * (os.geteuid() == 0)
    command = [browser, *(f"--{flag}" for flag in flags.split()), f"--user-data-dir={tmp_path}"]
    page = (folder / "report.html").as_uri()
    done = subprocess.run([*command, page], capture_output=True, text=True, check=True, timeout=120)
    shown = done.stdout.partition('<div id="app">')[2].partition("<script")[0]
    for text in ("Figures", "Statistics", "<th>verdict</th>", "<summary>pair</summary>"):
        assert text in shown
    assert "grid_level: 0" in shown
    assert '<p class="fault">study "be", 6-31g, pbe, doubles failed' in shown
    assert shown.count(escape(MARKUP)) == 2  # above the claims, and in the settings
    assert '<b id="intruder"' not in done.stdout
    assert "Out of date" not in shown


def test_the_report_holds_figures_captions_and_run_times(folder):
    page = report(folder)
    assert page.count('"data_uri": "data:image/png') == len([*folder.path.rglob("*.png")]) > 2
    assert "The energies and singles weights of the two states" in page
    assert re.search(r"<td>fci</td><td>2</td><td>\d+\.\d\d</td>", page)


def test_results_of_other_settings_are_not_passed_off_as_current(folder, tmp_path):
    changed = folder.copy(tmp_path / "changed")
    changed.edit("xc: [pbe]", "xc: [pbe0]")
    assert "Out of date" in report(changed)


def test_a_report_made_after_a_run_tells_of_that_run(tmp_path):
    folder = Folder(tmp_path, "  - {name: m, model: true, scan: {gamma: 0}}\n")
    folder.run("--report", "report.html", "--report-after-run")
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert "<td>fci</td><td>1</td>" in page
    assert "Out of date" not in page


def test_a_report_before_any_run_is_refused(tmp_path):
    status, output = Folder(tmp_path, PAIR).call("run", "--report", "report.html")
    assert status == 1
    assert "Type `dsma run` first." in output

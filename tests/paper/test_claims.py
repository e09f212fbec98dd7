"""Verdicts follow the data: all hold on summaries made to agree, and each turns when they don't."""

import re
from functools import cache

import numpy as np
import pytest
from pair_summaries import atom, bond, failing, model

from dsma.paper import beryllium_claims, coupling_claims, model_claims, resonance_claims
from dsma.paper.claims import judge, write_claims
from dsma.paper.verdicts import FAILS, HOLDS, IN_PART, UNTESTABLE
from dsma.reports.summaries import curves

MODULES = (model_claims, beryllium_claims, resonance_claims, coupling_claims)
CLAIMS = {claim.key: claim for module in MODULES for claim in module.CLAIMS}
DSMA, DSPA = ["dsma0", "dsmas", "dsmaa"], ["dspa0", "dspas", "dspaa"]
DRAWN = DSMA[:2]


@cache
def agreeing():
    return {"fig1": [model()], "fig2": [atom()], "fig3": [bond()]}


def rows(feeds):
    return {row.claim.key: row for section in judge(feeds).values() for row in section}


def shift(name, by, **where):
    """A change to a summary: add a number, or a function of the summary, to part of a variable."""

    def change(summary):
        amount = by(summary) if callable(by) else by
        summary[name].loc[where] = summary[name].loc[where] + amount

    return change


def energy(methods, by, **where):
    return shift("pair_energy", by, method_name=methods, **where)


def g2(methods, by, **where):
    return shift("pair_g2", by, method_name=methods, **where)


def mu(methods, by, name="coupling", **where):
    return shift(name, by, coupling_method=methods, **where)


CHANGES = [
    ("M1", shift("nu_d", 0.1), IN_PART),
    ("M2", g2("dsmas", 1e-6), IN_PART),
    ("M2", g2(DSMA, 1e-6), FAILS),
    ("M3", g2(DSPA, -0.05), FAILS),
    ("M4", g2("exact", 0.01, gamma=1.0), IN_PART),
    ("M4", g2("exact", 0.01), FAILS),
    ("M5", energy("dspaa", 0.01), IN_PART),
    ("M6", energy("dsma0", 0.007), IN_PART),
    ("M6", energy("dsma0", 0.1), FAILS),
    ("M7", energy("dsma0", 0.007), FAILS),
    ("M8", g2("dsma0", 0.2), FAILS),
    ("M9", g2(DSMA, 0.2), FAILS),
    ("M10", g2("dsmaa", 0.14), IN_PART),
    ("B1", energy("exact", 0.005, branch="upper"), IN_PART),
    ("B2", shift("reference_energy", 0.1, branch="upper"), FAILS),
    ("B3", energy("adiabatic", -0.02), FAILS),
    ("B4", shift("reference_energy", 0.03), FAILS),
    ("B5", g2("dsma0", 0.1), IN_PART),
    ("B6", g2("dsmas", -0.05), FAILS),
    ("B7", g2(DSPA, -0.3), FAILS),
    ("B8", g2("dspa0", -0.05), IN_PART),
    ("R1", shift("nu_d", -0.008), IN_PART),
    ("R1", shift("nu_d", 1.0), FAILS),
    ("R2", shift("nu_d", 1.0), FAILS),
    ("R3", energy("exact", -0.005), IN_PART),
    ("R4", energy(["exact", "adiabatic"], -0.002, basis="aug-cc-pvdz"), FAILS),
    ("R5", mu("pseudowavefunction", 1000), IN_PART),
    ("R5", mu("adiabatic", 1000, R=3.6), HOLDS),
    ("R6", mu("pseudowavefunction", 1000), IN_PART),
    ("R7", mu("undressed", 100, R=2.6), FAILS),
    ("R8", mu("undressed", 1.0), IN_PART),
    ("R8", mu("undressed", lambda summary: summary["R"] - 2.6), FAILS),
    ("R9", energy(["exact", "adiabatic"], 1.0, basis="def2-svp"), FAILS),
    ("R10", mu("fci", 0.2, basis="aug-cc-pvdpdz"), FAILS),
    ("R11", mu("fci", 0.2, basis="aug-cc-pvtz"), IN_PART),
    ("C1", g2("dsma0", 0.6, R=3.0), IN_PART),
    ("C2", energy("exact", 0.1, branch="upper"), FAILS),
    ("C3", mu("fci", 0.1), FAILS),
    ("C4", mu("dsma0", 0.1), IN_PART),
    ("C4", mu(DRAWN, 1.0), FAILS),
    ("C4", mu(DRAWN, 9.0, R=[2.4, 3.6]), HOLDS),
    ("C5", mu("dsmas", 1.0, "coupling_signed"), IN_PART),
    ("C6", mu(DRAWN, lambda summary: 2 * summary["R"]), FAILS),
    ("C6", mu(DRAWN, 9.0), HOLDS),
    ("C7", mu(DRAWN, 0.3), FAILS),
    ("C8", mu(DRAWN, -0.6, "double_term"), FAILS),
]


def test_every_claim_holds_on_data_made_to_agree():
    assert {key: row.verdict for key, row in rows(agreeing()).items()} == dict.fromkeys(
        CLAIMS, HOLDS
    )


def test_every_claim_has_a_change_that_turns_it():
    assert {key for key, _, verdict in CHANGES if verdict != HOLDS} == set(CLAIMS)


@pytest.mark.parametrize(("key", "change", "verdict"), CHANGES, ids=[row[0] for row in CHANGES])
def test_a_verdict_follows_the_data(key, change, verdict):
    summary = agreeing()[{"M": "fig1", "B": "fig2"}.get(key[0], "fig3")][0].copy(deep=True)
    change(summary)
    assert CLAIMS[key].test(curves([summary])).verdict == verdict


def test_values_are_those_that_the_data_was_built_with():
    found = rows(agreeing())
    assert found["R3"].value == "adiabatic 2.61, FCI 2.61 Å"
    assert found["C4"].value == "DSMA₀ 0.02, DSMAs 0.04, pseudo-wavefunction 0.40 a.u."


def test_a_second_double_zeta_basis_proves_no_convergence():
    found = rows({"fig3": [bond(basis=["aug-cc-pvdz", "aug-cc-pvdpdz"])]})
    assert found["R10"].verdict == HOLDS
    assert found["R11"].verdict == UNTESTABLE
    assert "still double zeta" in found["R11"].value


def test_a_peak_away_from_the_resonance_is_no_sign_of_its_pole():
    summary = bond(basis=["def2-svp"], R=[2.5, 2.6, 2.62, 2.7])
    mu("adiabatic", 1000, R=2.7)(summary)
    assert rows({"figS4": [summary]})["R5"].verdict == IN_PART


def test_a_scan_that_steps_over_the_pole_gives_no_verdict_on_it():
    found = rows({"figS4": [bond(basis=["def2-svp"], R=[2.5, 2.7])]})["R5"]
    assert (found.verdict, "2.608 Å" in found.value) == (UNTESTABLE, True)


def test_triple_zeta_may_come_from_another_study():
    feeds = {"fig3": [bond(basis=["aug-cc-pvdz"])], "figS3": [bond(basis=["aug-cc-pvtz"], R=[3.0])]}
    assert rows(feeds)["R11"].verdict == HOLDS


@pytest.mark.parametrize(
    "summary",
    [
        lambda: bond(basis=["sto-3g"]),
        lambda: bond(basis=["aug-cc-pvdz"], xc=["b3lyp"]),
        lambda: bond(basis=["aug-cc-pvdz"], symbols=["Na", "H"]),
        lambda: bond(basis=["aug-cc-pvdz"], R=[2.6, 2.8, 3.0]),
        lambda: bond(basis=["aug-cc-pvdz"], R=[3.0]),
        lambda: bond(basis=["aug-cc-pvdz"], fci=False),
        lambda: bond(basis=["aug-cc-pvdz"], methods=["dsmaa"]),
        lambda: failing(bond(basis=["aug-cc-pvdz"])),
    ],
)
def test_another_calculation_than_the_papers_gives_no_verdict(summary):
    found = rows({"fig3": [summary()]})
    assert found["C4"].verdict == found["M2"].verdict == found["B1"].verdict == UNTESTABLE


def test_failed_points_are_left_out_and_counted(tmp_path):
    feeds = {"fig3": [failing(bond(), R=3.0, basis="aug-cc-pvdz")]}
    assert rows(feeds)["C4"].verdict == HOLDS
    write_claims(feeds, tmp_path / "claims.md")
    text = (tmp_path / "claims.md").read_text(encoding="utf-8")
    assert "Points that failed: 1." in text
    assert not re.search(r"\bnan\b", text)


def test_users_text_cannot_break_the_page(tmp_path):
    study = atom().assign_attrs(study="_a|b_", reference_source="<b>x</b>\n| y | $z$")
    write_claims(agreeing() | {"fig2": [study]}, tmp_path / "claims.md")
    text = (tmp_path / "claims.md").read_text(encoding="utf-8")
    assert r"From \_a\|b\_. Basis: aug-cc-pvtz. \<b\>x\</b\> \| y \| \$z\$" in text
    table = [line for line in text.splitlines() if re.match(r"\| [A-Z]\d", line)]
    assert np.unique([len(re.split(r"(?<!\\)\|", line)) for line in table]) == 8
    assert len(table) == len(CLAIMS)

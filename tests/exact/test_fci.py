"""What a user of the FCI class sees: labels, signs, options and refusals."""

import io
import tracemalloc

import numpy as np
import pytest
from pyscf import gto, scf

from dsma.errors import ConvergenceError, InputError, ResourceError
from dsma.exact import search
from dsma.exact.fci import FCI
from dsma.exact.size import count_singlets, memory_needed


def lih(length=2.6, basis="def2-svp", **options):
    return gto.M(atom=f"Li 0 0 0; H 0 0 {length}", basis=basis, **{"verbose": 0} | options)


# From an independent implementation on PySCF 2.15.1: the bond length, the ground state's energy,
# three Σ+ excitation energies, and the dipoles 1-2, 1-3, 2-3 and 2-4.
LIH = {
    "def2-svp": (3.4, -7.93902329, [0.059475, 0.140609, 0.169135],
                 [2.719198, 0.211900, 1.864204, 2.300960]),
    "aug-cc-pvdz": (2.6, -7.97843451, [0.075447, 0.166567, 0.174314],
                    [1.923059, 0.551367, 1.266442, 2.155046]),
    "aug-cc-pvtz": (2.6, -7.99483315, [0.076631, 0.168156, 0.173830],
                    [1.868195, 0.571911, 1.295533, 2.076400]),
}  # fmt: skip


@pytest.mark.parametrize(
    "basis", ["def2-svp", "aug-cc-pvdz", pytest.param("aug-cc-pvtz", marks=pytest.mark.slow)]
)
def test_lithium_hydride(basis):
    length, ground, excitations, dipoles = LIH[basis]
    ci = FCI(lih(length, basis, symmetry=True), 4, "A1").run()
    assert ci.terms == ["Σ+"] * 4
    assert ci.e_tot[0] == pytest.approx(ground, abs=1e-7)
    assert ci.e_tot[1:] - ci.e_tot[0] == pytest.approx(excitations, abs=2e-6)
    assert abs(ci.state_dipoles()[[0, 0, 1, 1], [1, 2, 2, 3], 2]) == pytest.approx(
        dipoles, abs=1e-4
    )


@pytest.mark.parametrize("symmetry", [False, True])
def test_beryllium_has_whole_terms(symmetry):
    ci = FCI(gto.M(atom="Be 1 2 3", basis="6-31g", symmetry=symmetry, verbose=0), 10).run()
    assert "".join(ci.terms) == "SPPPDDDDDS"  # 2s², 2s2p ¹P, 2p² ¹D and ¹S


def test_six_electrons_have_terms_too():
    carbon = gto.M(atom="C", basis="6-31g", symmetry=True, verbose=0)
    assert FCI(carbon, 3, "Ag").run().terms == ["D", "D", "S"]  # the singlets of 2p²


def test_the_terms_of_two_p_shells_in_a_tilted_and_rounded_molecule():
    """Two electrons in πu and πg give Σg+ and Δg twice, and Σu+, Σu- and Δu once."""
    atoms = "H 0 0 0; ghost-H 0.177245 0.271828 0.314159; H 0.354491 0.543656 0.628318"
    basis = {"H": [[1, [1.0, 1.0]]], "ghost-H": [[0, [1.0, 1.0]]]}
    terms = FCI(gto.M(atom=atoms, basis=basis, verbose=0), 28).run().terms
    assert [terms.count(term) for term in ("Σu-", "Σg-", "Δg", "Δu")] == [1, 0, 4, 2]


def test_exactly_degenerate_terms_are_unmixed():
    """Far from a proton, the D state of helium is one level that holds Σ+ and Δ in A1."""
    basis = {"He": [[0, [1.0, 1.0]], [2, [0.8, 1.0]]], "H": [[0, [50.0, 1.0]]]}
    mol = gto.M(atom="He 0 0 0; H 3e3 4e3 0", basis=basis, charge=1, symmetry=True, verbose=0)
    ci = FCI(mol, 3, "A1").run()
    assert ci.e_tot[2] - ci.e_tot[1] < 1e-10
    assert sorted(ci.terms) == ["Δ", "Σ+", "Σ+"]


@pytest.mark.parametrize(
    ("atoms", "basis"),
    [
        ("He 0 0 0; He 0 0 3", "cc-pvdz"),
        ("B", "cc-pvdz"),
        ("H 0 0 0; H 0 0 4; H 0 0 8; H 0 0 12", "cc-pvdz"),
    ],
)
def test_iteration_skips_no_root_of_the_whole_matrix(atoms, basis, monkeypatch):
    mol = gto.M(atom=atoms, basis=basis, charge=int(atoms == "B"), symmetry=True, verbose=0)
    monkeypatch.setattr(search, "block_size", lambda singlets, roots: min(singlets, 100))
    iterated = [FCI(mol, count, "Ag").run().e_tot for count in (1, 2, 4, 7)]
    monkeypatch.setattr(search, "block_size", lambda singlets, roots: singlets)
    whole = FCI(mol, 7, "Ag").run().e_tot
    for energies in iterated:
        assert energies == pytest.approx(whole[: len(energies)], abs=1e-8)


def test_signs_hold_along_a_scan_and_without_symmetry():
    scan = [FCI(lih(length), 3, "A1").run().state_dipoles() for length in (2.6, 2.7, 2.8, 2.9)]
    assert np.all(np.sign(scan)[:, [0, 0, 1], [1, 2, 2], 2] == [1, 1, -1])
    with_symmetry = FCI(lih(symmetry=True), 3, "a1").run()
    assert with_symmetry.irreps == ["A1"] * 3
    assert with_symmetry.state_dipoles() == pytest.approx(scan[0], abs=1e-5)


def test_degenerate_dipoles_do_not_depend_on_the_solver(monkeypatch):
    mol = gto.M(atom="Be", basis="6-31g", verbose=0)
    direct = FCI(mol, 10).run().state_dipoles()
    monkeypatch.setattr(search, "block_size", lambda singlets, roots: min(singlets, 20))
    assert FCI(mol, 10).run().state_dipoles() == pytest.approx(direct, abs=1e-4)


def test_the_molecule_is_left_unchanged():
    mol = lih(basis="sto-3g")
    before = mol.dumps()
    FCI(mol, irrep="B1").run()
    assert mol.dumps() == before
    assert mol.symm_orb is None


def test_more_roots_than_exist_gives_all_and_a_warning(caplog):
    assert len(FCI(gto.M(atom="H 0 0 0; H 0 0 1", verbose=0)).run().e_tot) == 3
    assert "only 3 exist" in caplog.text


@pytest.mark.parametrize(("verbose", "table", "progress"), [(0, 0, 0), (3, 1, 0), (4, 1, 1)])
def test_output_follows_verbose(verbose, table, progress):
    mol = lih(basis="sto-3g")
    mol.stdout = io.StringIO()
    FCI(mol).run(verbose=verbose, nroots=1)
    output = mol.stdout.getvalue()
    assert (output.count("FCI state"), output.count("needs about")) == (table, progress)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"nroots": 0}, "nroots must be"),
        ({"nroots": 2.5}, "nroots must be"),
        ({"frozen": 2}, "from 0 to 1"),
        ({"irrep": "E1x"}, "not an irrep of C2v, which has A1, A2, B1, B2"),
        ({"irrep": 0}, "must be a name"),
        ({"nroot": 2}, 'no option "nroot"'),
        ({"mol": lih(charge=1, spin=1)}, "even number"),
        ({"mol": gto.Mole()}, "build"),
        ({"mol": lih().set(symmetry=True)}, "build"),
        ({"mol": gto.M(atom="He"), "irrep": "B1g"}, "no B1g singlet"),
        ({"mol": gto.M(atom="Ne", basis="6-31g"), "frozen": 3}, "Freeze 2 or 5"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises(InputError, match=message):
        FCI(lih(basis="sto-3g")).run(**options)


def test_misuse_is_named():
    with pytest.raises(InputError, match=r"pass its \.mol"):
        FCI(scf.RHF(lih()))
    with pytest.raises(InputError, match=r"run\(\)"):
        FCI(lih()).state_dipoles()


def test_unconverged_is_an_error_and_leaves_no_result():
    ci = FCI(lih()).run()
    with pytest.raises(ConvergenceError, match="FCI, irrep A1"):
        ci.run(max_cycle=1)
    assert not ci.converged
    assert not hasattr(ci, "e_tot")


def test_what_cannot_fit_is_refused_before_any_integral(monkeypatch):
    monkeypatch.setattr("dsma.exact.singlets.build_hamiltonian", None)
    with pytest.raises(ResourceError, match=r"max_memory=\d+, .*a basis of at most \d+ functions"):
        FCI(lih(basis="aug-cc-pvtz", max_memory=200)).run()
    with pytest.raises(ResourceError, match="frozen orbitals"):
        FCI(gto.M(atom="N 0 0 0; N 0 0 1.1", basis="cc-pvdz")).run()


def test_the_least_memory_that_is_accepted_is_enough():
    mol = lih(basis="aug-cc-pvdz", max_memory=memory_needed(32, 4, [16, 2, 7, 7], 5) + 1)
    tracemalloc.start()
    FCI(mol, 5, "A1").run()
    peak = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    assert mol.max_memory / 3 < peak < mol.max_memory


def test_singlets_are_counted_as_by_weyls_formula():
    assert sum(count_singlets([16, 2, 7, 7], 4)) == 32**2 * (32**2 - 1) // 12
    assert sum(count_singlets([3, 0, 0, 0, 0, 3], 6)) == 175


def test_one_orbital_gives_its_one_state():
    mol = gto.M(atom="He 0 0 0", basis="sto-3g", symmetry=True, verbose=0)
    assert FCI(mol).run().e_tot == pytest.approx([mol.RHF().run().e_tot])

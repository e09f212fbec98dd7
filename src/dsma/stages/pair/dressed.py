"""The dressing stage of a pair study: two states from one single and one double."""

import numpy as np

from dsma.errors import InputError
from dsma.stages.state_records import doubles_of, orbitals_of
from dsma.storage.record import Record
from dsma.theory.dressing.methods import DSPA
from dsma.theory.dressing.pair import Pair
from dsma.theory.orbitals import Array, Singles

KERNEL_POINTS = 400


def dress_pair(tddft: Record, doubles: Record, *, methods: list[str], frequencies: str) -> Record:
    """``frequencies`` says which adiabatic values to dress: "small" (-matrix) or "full"."""
    q, full = doubles["single_index"], frequencies == "full"
    if full and any(method in DSPA for method in methods):
        raise InputError("DSPA is not defined on full frequencies. Set `frequencies: small`.")
    adiabatic = tddft["energy"] if full else np.sqrt(tddft["a_plus_b"] * tddft["a_minus_b"])
    strength = tddft["oscillator_strength" if full else "small_matrix_strength"][q]
    pair = Pair(
        nu_q=doubles["nu_q"],
        nu_d=doubles["nu_d"],
        adiabatic_q=adiabatic[q],
        adiabatic_d=_partner_sum(tddft, doubles, adiabatic),
        hqq=doubles["hqq_minus_h00"],
        hdd=doubles["hdd_minus_h00"],
        hqd=doubles["hqd"],
        a_plus_b=tddft["a_plus_b"][q],
        a_minus_b=tddft["a_minus_b"][q],
    )
    mixed = np.reshape([pair.dress(method) for method in methods], (len(methods), 4, 2))
    energies, single, double, g2 = mixed.transpose(1, 0, 2)
    highest = 1.25 * max(pair.adiabatic_q, pair.adiabatic_d, pair.nu_d, pair.hdd)
    omega = (np.arange(KERNEL_POINTS) + 1 / np.pi) * highest / KERNEL_POINTS  # never on a pole
    kernel = np.reshape([pair.kernel(method, omega) for method in methods], (-1, len(omega)))
    both = "method_name branch"
    return (
        Record()
        .add("method_name", "method_name", np.array(methods, dtype=str), "1", "dressing method")
        .add("branch", "branch", ["lower", "upper"], "1", "state of the pair")
        .add("omega", "omega", omega, "hartree", "frequency")
        .add("energy", both, energies, "hartree", "excitation energy")
        .add("g2", both, g2, "1", "share G² of the single's oscillator strength")
        .add("oscillator_strength", both, g2 * strength, "1", "oscillator strength")
        .add("single_component", both, single, "1", "eigenvector's component on the single")
        .add("double_component", both, double, "1", "eigenvector's component on the double")
        .add("kernel", "method_name omega", kernel, "hartree", "kernel f_HXC,qq(ω)")
        .add("adiabatic_q", "", pair.adiabatic_q, "hartree", "adiabatic frequency Ω_q")
        .add("adiabatic_d", "", pair.adiabatic_d, "hartree", "Ω_s1 + Ω_s2")
        .add("adiabatic_strength", "", strength, "1", "adiabatic oscillator strength")
    )


def _partner_sum(tddft: Record, doubles: Record, frequencies: Array) -> float:
    """Ω_s1 + Ω_s2, as the mean over the two ways of pairing holes with particles."""
    orbitals = orbitals_of(tddft)
    view = doubles_of(doubles, orbitals).pairings
    table = np.empty_like(frequencies)
    table[Singles(orbitals, tddft["hole"], tddft["particle"]).flat] = frequencies
    weights = doubles["partner"][view.double] ** 2
    return float(weights @ table[Singles(orbitals, view.i, view.a).flat] / 2)

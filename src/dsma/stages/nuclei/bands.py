"""The bands at a temperature, which takes no calculation of states."""

from dsma.nuclei.vibrations.bands import add_bands
from dsma.storage.record import Record


def shape_bands(slopes: Record, *, kelvin: float, width_ev: float) -> Record:
    energies, strengths = slopes["energy"], slopes["oscillator_strength"]
    if slopes["vibrating_state"]:
        energies, strengths = slopes["absorption_energy"][0], slopes["absorption_strength"][0]
    return (
        add_bands(Record(slopes.variables), kelvin, width_ev)
        .add("band_vertical", "state", energies, "hartree", "energy above the vibrating state")
        .add("band_strength", "state", strengths, "1", "oscillator strength from that state")
    )

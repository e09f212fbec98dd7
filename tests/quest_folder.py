"""A folder in QUEST's layout, with invented states and geometries of our own."""

import json

import numpy as np

NITROXYL = "N 0 0 0\nO 1.21 0 0\nH -0.33 1.01 0"
FORMALDEHYDE = "C 0 0 0\nO 0 0 1.21\nH 0.94 0 -0.58\nH -0.94 0 -0.58"


def state(label, energy, nature="ppi", **more):
    spin = int(label.strip()[1])
    record = {"State": label, "Spin": spin, "V/R": "V", "Type": nature, "TBE/AVTZ": energy}
    return record | {"%T1 [CC3/AVTZ]": 95.0} | more


def double(label, energy, **more):
    return state(label, energy, "dou", **{"Special ?": "GD", "%T1 [CC3/AVTZ]": 1.0} | more)


def add_molecule(folder, name, states, atoms=None, *, file=None, subset="MAIN"):
    data, geometries = folder / "data" / "json" / subset, folder / "geometries" / "xyz"
    for path in (data, geometries):
        path.mkdir(parents=True, exist_ok=True)
    records = [{"Molecule": name} | record for record in states]
    stem = name.strip().replace(" ", "_")
    (data / f"{stem}.json").write_text(json.dumps(records))
    if atoms:
        text = f"{len(atoms.splitlines())}\n{stem} invented\n{atoms}\n"
        (geometries / f"{file or stem.lower()}.xyz").write_text(text)


def ring(symbol, count, radius, height=0.0, start=0.0):
    angles = 2 * np.pi * (np.arange(count) + start) / count
    return [(symbol, (radius * np.cos(a), radius * np.sin(a), height)) for a in angles]

"""Random molecules in every format, each with a random choice of its optional parts."""

from typing import NamedTuple

import numpy as np
from pyscf.data.elements import MASSES, charge

from dsma.inputs.elements import RADII
from dsma.units import ANGSTROM_PER_BOHR

VALENCES = {"C": 4, "N": 3, "O": 2, "B": 3, "Si": 4, "S": 2, "Cl": 1, "Br": 1, "Na": 1}
REMARKS = [
    "molecule",
    "Energy = -8.04 units: au",
    "converted from a file with Units=Bohr",
    "dipole in a.u., wavelength in nm",
    "bond length in bohr: 1.8",
    "17",
    "",
]


class Molecule(NamedTuple):
    symbols: list[str]
    points: np.ndarray  # ångström, to three decimals so that every format holds them
    bonds: list[tuple[int, int]]
    charge: int


def random_molecule(rng):
    """A saturated tree. In formats that state a charge, it has that one."""
    symbols, points, bonds = [pick(rng, *VALENCES)], [rng.normal(size=3)], []
    for atom, symbol in enumerate(symbols):  # which grows meanwhile
        for _ in range(VALENCES.get(symbol, 1) - (atom > 0)):
            new = pick(rng, "H", *VALENCES) if len(symbols) < 4 else "H"
            trials = rng.normal(size=(30, 3))
            trials *= (RADII[symbol] + RADII[new]) / np.linalg.norm(trials, axis=1)[:, None]
            trials += points[atom]
            others = np.array([p for i, p in enumerate(points) if i != atom] or [[99, 0, 0]])
            room = np.linalg.norm(trials[:, None] - others, axis=2).min(axis=1)
            bonds.append((atom, len(symbols)))
            symbols.append(new)
            points.append(trials[room.argmax()])
    return Molecule(symbols, np.round(points, 3), bonds, pick(rng, 0, 0, 2, -2))


def pick(rng, *choices):
    return choices[rng.integers(len(choices))]


def maybe(rng, text):
    return pick(rng, "", text)


def table(mol, form, rng=None, scale=1.0):
    """One line for each atom. A format may use a random charge q and a random vector v."""
    extra = np.random.default_rng(0 if rng is None else rng.integers(99)).normal(size=(99, 4)) / 3
    extra[: len(mol.symbols), 0] -= extra[: len(mol.symbols), 0].mean()
    return "".join(
        form.format(
            i=i + 1,
            s=symbol,
            S=symbol.upper(),
            n=charge(symbol),
            m=MASSES[charge(symbol)],
            x=x,
            y=y,
            z=z,
            r=f"{x:16.10f}{y:16.10f}{z:16.10f}",
            q=extra[i, 0],
            v="{:16.10f}{:16.10f}{:16.10f}".format(*extra[i, 1:]),
        )
        + "\n"
        for i, (symbol, (x, y, z)) in enumerate(zip(mol.symbols, mol.points * scale, strict=True))
    )


def unit(rng):
    return pick(rng, (False, 1.0), (True, 1 / ANGSTROM_PER_BOHR))


def displaced(mol):
    return mol._replace(points=mol.points * 1.02)


def internal(mol):
    """For each atom, the up to three before it, with the distance, angle and dihedral angle."""
    rows = []
    for i, a in enumerate(mol.points):
        b, c, d = (mol.points[max(i - k, 0)] for k in (1, 2, 3))
        normal, other = np.cross(b - a, c - b), np.cross(c - b, d - c)
        sine = np.linalg.norm(c - b) * ((b - a) @ other)
        angles = [
            np.arctan2(np.linalg.norm(normal), (a - b) @ (c - b)),
            np.arctan2(sine, normal @ other),
        ]
        values = [np.linalg.norm(a - b), *np.degrees(angles)]
        rows.append([(i - k, f"{value:.11f}") for k, value in enumerate(values[:i])])
    return rows


def zmatrix(mol, rng, tail="", scan=""):
    lines, variables = [], []
    named = pick(rng, True, False)
    for i, (symbol, row) in enumerate(zip(mol.symbols, internal(mol), strict=True)):
        words = [f"{atom} {f'v{i}_{atom}' if named else value}" for atom, value in row]
        variables += [f"v{i}_{atom} = {value}{scan}\n" for atom, value in row if named]
        lines.append(" ".join([symbol, *words]) + tail + "\n")
    return "".join(lines) + ("\n" + "".join(variables) if variables else "")


COLUMNS = [
    "{s} {r}",
    "{n} {r}",
    "{S}{i} {r}",
    "{i} {s} {r}",
    "{i} {n} {r}",
    "{i} {n} 0 {r}",
    "{s} {n}.0 {r}",
    "{i} {s} {n}.0000 {r}",
    "{s} {i} {n} {r}",
    "{s} {r} {q:.4f}",
    "{s} {r} {q:.10f}",
    "{s} {r} {v}",
    "{s} {r} {i}",
    "{s} {x:.10f} 1 {y:.10f} 1 {z:.10f} 0",
]
MISLEADING = [
    "{s} {i} {r}",
    "{s} 0 {r}",
    "{s} -1 {r} H",
    "{s} {m:.3f} {r}",
    "{s} {q:.4f} {r}",
    "{s} {q:.10f} {r}",
    "{n} {i} {r}",
    "{i} {n}.0 {r}",
    "{i} {s} {n}.0 0 {m:.3f} {r}",
    "{r} {s}",
]


def bare(mol, rng):
    bohr, scale = unit(rng)
    head = maybe(rng, "My molecule\n") + "units bohr\n" * bohr + f"{mol.charge} 1\n"
    return head + table(mol, pick(rng, *COLUMNS, *MISLEADING, "{s} {v} {r}"), rng, scale)


def bare_zmatrix(mol, rng):
    return f"{mol.charge} 1\n{zmatrix(mol, rng)}"


def xyz(mol, rng):
    bohr, scale = unit(rng)
    remark = pick(rng, "unit=bohr", "coordinates in a.u.") if bohr else pick(rng, *REMARKS)
    atoms = table(mol, pick(rng, *COLUMNS, *MISLEADING), rng, scale)
    rest = maybe(rng, "1341.3 1562.6 3038.3 3151.7\nC\tC\nInChI=1S/CH4/h1H4\n")
    return f"{len(mol.symbols)}\n{remark}\n{atoms}{rest}"


def extended_xyz(mol, rng):
    columns = [("species:S:1", "{s}"), ("pos:R:3", "{r}"), ("forces:R:3", "{v}"), ("id:I:1", "{i}")]
    names, forms = zip(*rng.permutation(columns[: rng.integers(2, 5)]), strict=True)
    cell = maybe(rng, 'Lattice="9 0 0 0 9 0 0 0 9" ')
    remark = f"{cell}Properties={':'.join(names)} charge={mol.charge}"
    return f"{len(mol.symbols)}\n{remark}\n{table(mol, ' '.join(forms), rng)}"


def gaussian(mol, rng):
    bohr, scale = unit(rng)
    label = pick(rng, "{s}", "{n}", "{s}(Iso=2,Fragment=1)", "{s}-{S}T--0.25", "{s}{i}")
    layer = pick(rng, "", "", " H", " L H-HC 1")
    atoms = table(mol, label + pick(rng, "", " 0", " -1") + " {r}" + layer, scale=scale)
    if not bohr and pick(rng, True, False):
        atoms = zmatrix(mol, rng, layer, maybe(rng, " 5 0.05"))
    keyword, section = pick(
        rng,
        ("", ""),
        ("geom=connectivity", "1 2 1.0 3 1.0\n2 4 1.0\n"),
        ("opt=modredundant", "B 1 2 1.5 F\nD 1 2 3 4 S 10 5.0\n"),
        ("gen", "C H 0\nS 1 1.00\n0.1 1.0\n****\n"),
        ("opt=qst2", f"product\n\n0 1\n{table(displaced(mol), '{s} {r}')}"),
        ("", f"--Link1--\n# hf units=au\n\nsecond\n\n1 2\n{table(displaced(mol), '{s} {r}')}"),
    )
    route = f"#p b3lyp/6-31g(d,p){pick(rng, ' ', chr(10))}{keyword} {'Units=AU' * bohr}".strip()
    state = pick(rng, f"{mol.charge} 1", f"{mol.charge},1 0,1 0,1", f"{mol.charge} 1 0 1")
    title = pick(rng, *REMARKS, "1 2", "C 1 2 3")
    return (
        f"{maybe(rng, '%chk=a.chk' + chr(10))}{route}\n\n{title}\n\n{state}\n{atoms}\n{section}\n"
    )


def orca(mol, rng):
    bohr, scale = unit(rng)
    head = f"# no Bohrs here\n! PBE0 def2-SVP {'Bohrs' * bohr}\n" + maybe(
        rng, "%pal\nnprocs 2\nend\n"
    )
    atoms = table(mol, pick(rng, "{s} {r}", "{s}(1) {r}", "{n} {r} M = 2.0"), scale=scale)
    atoms += maybe(rng, "DA 9 9 9\n")
    kind = pick(rng, "xyz", "block") if bohr else pick(rng, "xyz", "block", "int", "gzmt")
    if kind == "block":
        return f"{head}%coords\nCTyp xyz\nCharge {mol.charge}\nMult 1\ncoords\n{atoms}end\nend\n"
    if kind == "gzmt":
        atoms = zmatrix(mol, rng)
    elif kind == "int":
        rows = [[*row, *[(0, "0.0")] * 3][:3] for row in internal(mol)]
        atoms = "".join(
            f"{symbol} {' '.join(str(entry[k]) for k in (0, 1) for entry in row)}\n"
            for symbol, row in zip(mol.symbols, rows, strict=True)
        )
    return f"{head}*{maybe(rng, ' ')}{kind} {mol.charge} 1\n{atoms}*\n"


def fragments(mol, rng, scale, whole):
    first, *others = table(mol, "{s} {r}", scale=scale).splitlines(keepends=True)
    parted = f"{mol.charge - 1} 1\n{first}--\n1 1\n{''.join(others)}"
    return pick(
        rng,
        f"{mol.charge} 1\n{first}{''.join(others)}",
        f"{mol.charge} 1\n--\n{parted}" if whole else parted,
    )


def psi4(mol, rng):
    bohr, scale = unit(rng)
    atoms = fragments(mol, rng, scale, pick(rng, True, False))
    if not bohr and pick(rng, True, False):
        atoms = f"{mol.charge} 1\n{zmatrix(mol, rng)}"
    body = atoms + "units bohr\n" * bohr + maybe(rng, "symmetry c1\nno_com\nno_reorient\n")
    block = pick(rng, f"molecule m {{\n{body}}}", f'm = psi4.geometry("""\n{body}""")')
    return f"# units bohr\n\nmemory 1 gb\n{block}\nset {{\n basis sto-3g\n}}\nenergy('scf')\n"


def qchem(mol, rng):
    bohr, scale = unit(rng)
    sections = [
        f"$molecule\n{fragments(mol, rng, scale, True)}$end\n",
        f"$rem\nMETHOD hf\nINPUT_BOHR {maybe(rng, '= ')}{bohr}\n$end\n",
        "$comment\nINPUT_BOHR true\nH 0 0 0\n$end\n",
    ]
    return "\n".join(rng.permutation(sections)) + maybe(rng, "@@@\n$molecule\nread\n$end\n")


def turbomole(mol, rng):
    bohr, scale = unit(rng)
    atoms = table(mol, "{r} {s}" + maybe(rng, " f"), scale=scale).lower()
    return f"$coord{'' if bohr else ' angs'}\n{atoms}$eht charge={mol.charge} unpaired=0\n$end\n"


def v2000(mol, rng):
    atoms = table(mol, "{x:10.4f}{y:10.4f}{z:10.4f} {s:3}" + maybe(rng, " 0" + "  0" * 11))
    bonds = "".join(f"{a + 1:3}{b + 1:3}  1  0\n" for a, b in mol.bonds)
    counts = f"{len(mol.symbols):3}{len(mol.bonds):3}  0  0  0  0  0  0  0  0999 V2000"
    data = maybe(rng, "> <note>\nM  CHG  1   1   1\n\n$$$$\n")
    return f"{pick(rng, *REMARKS)}\n  program\n\n{counts}\n{atoms}{bonds}M  END\n{data}"


def v3000(mol, rng):
    lines = ["BEGIN CTAB", f"COUNTS {len(mol.symbols)} {len(mol.bonds)} 0 0 0", "BEGIN ATOM"]
    lines += table(mol, "{i} {s} {x} {y} {z} 0" + maybe(rng, " CFG=0 CHG=0")).splitlines()
    lines += ["END ATOM", "BEGIN BOND"]
    lines += [f"{i} 1 {a + 1} {b + 1}" for i, (a, b) in enumerate(mol.bonds, 1)]
    text = ""
    for line in [*lines, "END BOND", "END CTAB"]:
        cut = rng.integers(1, 2 * len(line))
        text += f"M  V30 {line[:cut]}-\nM  V30 {line[cut:]}\n" if line[cut:] else f"M  V30 {line}\n"
    return f"name\n\n\n  0  0  0     0  0            999 V3000\n{text}M  END\n"


def mol2(mol, rng):
    kind = pick(rng, "{s}", "{s}.x", "{S}")
    atoms = table(mol, "{i} {s}{i} {r} " + kind + maybe(rng, " 1 RES 0.0000"))
    bonds = "".join(f"{i} {a + 1} {b + 1} 1\n" for i, (a, b) in enumerate(mol.bonds, 1))
    head = f"{pick(rng, *REMARKS)}\n{len(mol.symbols)} {len(mol.bonds)}\nSMALL\nUSER_CHARGES\n"
    return f"# a comment\n@<TRIPOS>MOLECULE\n{head}\n@<TRIPOS>ATOM\n{atoms}@<TRIPOS>BOND\n{bonds}"


def pdb(mol, rng):
    name = pick(rng, "{S:>2}{i:<2}", "{S:<4}", " {s:<3}")
    tail = "  1.00  0.00      " + pick(rng, "    ", "B   ", "   N", "CA  ") + maybe(rng, "{S:>2}")
    form = "HETATM{i:5} " + name + " MOL A   1    {x:8.3f}{y:8.3f}{z:8.3f}" + maybe(rng, tail)
    cell = maybe(rng, "CRYST1    9.000    9.000    9.000  90.00  90.00  90.00 P 1           1\n")
    return f"REMARK units bohr\n{cell}{table(mol, form)}{maybe(rng, 'CONECT    1    2')}\nEND\n"


def molden(mol, rng):
    bohr, scale = unit(rng)
    name = pick(rng, "AU", "(AU)") if bohr else pick(rng, "Angs", "(Angs)")
    atoms = table(mol, pick(rng, "{s}", "{S}") + " {i} {n} {r}", scale=scale)
    pairs = (sum(map(charge, mol.symbols)) - mol.charge) / 2
    occupations = [2.0] * int(pairs) + [2 * (pairs % 1), 0.0]
    orbitals = "".join(f" Ene= -1.0\n Spin= Alpha\n Occup= {n}\n 1 0.5\n" for n in occupations)
    return f"[Molden Format]\n[Title]\nx\n[Atoms] {name}\n{atoms}[GTO]\n1 0\n\n[MO]\n{orbitals}"


def fchk(mol, rng):
    def array(name, kind, words, width):
        lines = ["".join(words[i : i + width]) + "\n" for i in range(0, len(words), width)]
        return f"{name:43}{kind}   N={len(words):12}\n{''.join(lines)}"

    numbers = [charge(symbol) for symbol in mol.symbols]
    scalars = {"Number of atoms": len(numbers), "Charge": mol.charge, "Multiplicity": 1}
    bohrs = [f"{x:16.8E}" for x in mol.points.ravel() / ANGSTROM_PER_BOHR]
    return (
        f"{pick(rng, *REMARKS)}\nSP        RHF          STO-3G\n"
        + "".join(f"{name:43}I{value:17}\n" for name, value in scalars.items())
        + array("Atomic numbers", "I", [f"{n:12}" for n in numbers], 6)
        + maybe(rng, array("Nuclear charges", "R", [f"{n:16.8E}" for n in numbers], 5))
        + array("Current cartesian coordinates", "R", bohrs, 5)
        + maybe(rng, array("Cartesian Gradient", "R", bohrs[::-1], 5))
    )


RULE = " " + "-" * 69 + "\n"


def gaussian_output(mol, rng):
    kind = pick(rng, "Input", "Standard")
    heads = (
        " Center     Atomic      Atomic      Coordinates (Angstroms)\n Number Number Type X Y Z\n"
    )

    def step(mol, number):
        rows = table(mol, "{i:7}{n:11}           0 {r}")
        done = f" Step number   {number} out of a maximum of   20\n"
        return f"       {kind} orientation:   \n{RULE}{heads}{RULE}{rows}{RULE}{done}"

    frequencies = maybe(rng, " Step number   1 out of a maximum of    2\n")
    state = f" Charge = {mol.charge:2} Multiplicity = 1"
    parts = maybe(rng, " in supermolecule\n Charge =  1 Multiplicity = 2 in fragment      1.")
    return (
        f" Entering Gaussian System, Link 0=g16\n{state}{parts}\n"
        f"{step(displaced(mol), 1)}{step(mol, 2)}"
        f" Optimization completed.\n{frequencies} Normal termination of Gaussian 16\n"
    )


def orca_output(mol, rng):
    def step(mol):
        rows = table(mol, "  {s:2} {r}") + dummy
        return (
            "  *  GEOMETRY OPTIMIZATION CYCLE   1  *\n"
            f"{RULE}CARTESIAN COORDINATES (ANGSTROEM)\n{RULE}{rows}\n"
            f" Total Charge           Charge          .... {mol.charge:4}\n"
            " Multiplicity           Mult            ....    1\n"
        )

    dummy = maybe(rng, "  XX 9.0 9.0 9.0\n")
    return (
        f"\n     * O   R   C   A *\n{step(displaced(mol))}{step(mol)}"
        "  ***  THE OPTIMIZATION HAS CONVERGED  ***\n  ****ORCA TERMINATED NORMALLY****\n"
    )


def psi4_output(mol, rng):
    bohr, scale = unit(rng)

    def step(mol):
        return (
            f"  ==> Geometry <==\n\n    Geometry (in {'Bohr' if bohr else 'Angstrom'}), "
            f"charge = {mol.charge}, multiplicity = 1:\n\n       Center  X  Y  Z  Mass\n{RULE}"
            f"{table(mol, '     {S:2} {r} {m:16.10f}', scale=scale)}\n  Nuclear repulsion = 1.0\n"
        )

    frequencies = f"   FINDIF\n{step(mol)}{step(displaced(mol))} // FiniteDifference Results //\n"
    return (
        f"\n   Psi4: An Open-Source Ab Initio Electronic Structure Package\n{step(displaced(mol))}"
        f" OPTKING 3.0: for geometry optimizations\n{step(mol)}"
        f"    Final optimized geometry and variables:\n{maybe(rng, frequencies)}"
        "*** Psi4 exiting successfully.\n"
    )


def qchem_output(mol, rng):
    bohr, scale = unit(rng)

    def step(mol):
        return (
            f"{RULE}     Standard Nuclear Orientation ({'Bohr' if bohr else 'Angstroms'})\n"
            f"    I     Atom    X    Y    Z\n{RULE}{table(mol, '{i:5} {s:>6} {r}', scale=scale)}"
            f"{RULE} Nuclear Repulsion Energy = 1.0 hartrees\n   Optimization Cycle:   1\n"
        )

    part = mol._replace(symbols=mol.symbols[:1], points=mol.points[:1])
    fragment = f"Spawning Job For Fragment 0\n$molecule\n1 2\n{step(part)}Done Job For Fragment 0\n"
    moved = step(displaced(mol)).rpartition("   Optimization")[0]
    frequencies = f" # Starting finite difference calculation for IDERIV  #\n{moved}"
    return (
        f"   Welcome to Q-Chem\nUser input:\n$molecule\n{mol.charge} 1\nH 0 0 0\n$end\n"
        f"{step(displaced(mol))}{step(mol)}{maybe(rng, fragment)}"
        f" **  OPTIMIZATION CONVERGED  **\n{maybe(rng, frequencies)}"
        "  *  Thank you very much for using Q-Chem.  *\n"
    )


def nwchem_output(mol, rng):
    bohr, scale = unit(rng)
    name = "a.u. (scale by  1.000000000" if bohr else "angstroms (scale by  1.889725989"
    form = "{i:5} " + pick(rng, "{s:16}", "{S}x{i:<14}") + " {n}.0000 {r}"

    def step(mol):
        return (
            f'      Geometry "geometry" -> "geometry"\n{RULE}\n Output coordinates in {name} to '
            "convert to a.u.)\n \n  No.   Tag   Charge   X   Y   Z\n"
            f" {' '.join('-' * width for width in (4, 16, 10, 14, 14, 14))}\n"
            f"{table(mol, form, scale=scale)}\n"
        )

    state = pick(
        rng,
        f"  open shells     =     0\n  charge          = {mol.charge:6.2f}\n",
        f"          Charge           : {mol.charge:5}\n          Spin multiplicity:     1\n",
    )
    ion = maybe(rng, "  open shells     =     1\n  charge          =   1.00\n")
    part = step(mol._replace(symbols=mol.symbols[:1], points=mol.points[:1]))
    ion += maybe(rng, f"  BSSE Energy Correction\n{part}  BSSE error =  0.1\n")
    return (
        "  Northwest Computational Chemistry Package (NWChem) 7.0.0\n"
        f"  NWChem Geometry Optimization\n{step(displaced(mol))}{state}"
        f"  Optimization converged\n{step(mol)}{ion} Total times  cpu: 1.0s\n"
    )


STATE_THE_CHARGE = [bare, bare_zmatrix, extended_xyz, gaussian, orca, psi4, qchem, turbomole]
OUTPUTS = [gaussian_output, orca_output, psi4_output, qchem_output, nwchem_output]
STATE_THE_CHARGE += [molden, fchk, *OUTPUTS]
WRITERS = {writer.__name__: writer for writer in [*STATE_THE_CHARGE, xyz, v2000, v3000, mol2, pdb]}

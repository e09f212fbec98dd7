"""A molecule in every format, each with a random choice of its optional parts."""

from inputs.output_writers import (
    gaussian_output,
    nwchem_output,
    orca_output,
    psi4_output,
    qchem_output,
)
from inputs.random_molecules import displaced, internal, maybe, pick, table, unit, zmatrix
from pyscf.data.elements import charge

from dsma.units import ANGSTROM_PER_BOHR

REMARKS = [
    "molecule",
    "Energy = -8.04 units: au",
    "converted from a file with Units=Bohr",
    "dipole in a.u., wavelength in nm",
    "bond length in bohr: 1.8",
    "17",
    "",
]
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
    levels = [-0.45 * charge(symbol) ** 2 for symbol in mol.symbols if charge(symbol) > 2]
    orbitals = "".join(
        f" Ene= {level}\n Spin= Alpha\n Occup= {n}\n 1 0.5\n"
        for level, n in zip(levels + [-0.5] * len(occupations), occupations, strict=False)
    )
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


STATE_THE_CHARGE = [bare, bare_zmatrix, extended_xyz, gaussian, orca, psi4, qchem, turbomole]
OUTPUTS = [gaussian_output, orca_output, psi4_output, qchem_output, nwchem_output]
STATE_THE_CHARGE += [molden, fchk, *OUTPUTS]
WRITERS = {writer.__name__: writer for writer in [*STATE_THE_CHARGE, xyz, v2000, v3000, mol2, pdb]}

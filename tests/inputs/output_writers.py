"""The outputs of five programs for an optimisation that ends at a given molecule."""

from inputs.random_molecules import displaced, maybe, pick, table, unit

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

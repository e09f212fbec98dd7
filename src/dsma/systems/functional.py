"""Names of exchange-correlation functionals, and which of them dsma can treat."""

import ctypes
import re
from functools import cache

from pyscf.dft import libxc

from dsma.errors import InputError, suggest

# To PySCF "lda" is exchange alone, which no chemist means by it.
_SYNONYMS = {
    "lda": "lda,vwn",
    "lsda": "lda,vwn",
    "svwn5": "svwn",
    "hf": "hf",
    "rhf": "hf",
    "hartreefock": "hf",
    "pbepbe": "pbe",
    "pbe1pbe": "pbe0",
    "tpsstpss": "tpss",
    "hseh1pbe": "hse06",
}
_WHOLE_FUNCTIONAL = re.compile(r"(?:HYB_)?(?:LDA|GGA|MGGA)_XC_(.+)")
_LIBXC_NAME = re.compile(r"(?:HYB_)?(?:LDA|GGA|MGGA)_(?:X|C|XC|K)(?:_.+)?")
_DISPERSION = re.compile(r"(.+?)[-_+ ]?\(?(?:g?d[234](?:\(?(?:bj|zero|0|m|op)\)?)*|(?<=[-_])d)\)?")
_DOUBLE_HYBRID = re.compile(
    r".*(2(gp|k|t|pi)?plyp|dsd|dod|0dh$|qidh|xyg|pwpb95|pbe02$|wb97[xm]\(?2|mp2).*"
)
_HAS_ENERGY = 1  # libxc's XC_FLAGS_HAVE_EXC
_ADVICE = 'Choose another functional, such as "pbe0".'


def canonical_xc(name: str) -> str:
    """A lower-case spelling that PySCF reads as the functional that a chemist means by ``name``.

    "lda" is Slater exchange with VWN5 correlation. Sums and "exchange,correlation" pairs keep
    PySCF's meaning.
    """
    text = re.sub(r"[‐-―−]", "-", name.strip().lower().replace("ω", "w").replace("²", "2"))
    _refuse_by_name(text)
    if known := _spellings().get(_key(text)):
        return known
    text = text.replace(" ", "")
    # A hyphen in a plain name must not reach PySCF, which would subtract two functionals.
    is_formula = re.search(r"[,+*]", text) and re.fullmatch(r"[\w,+*.()-]+", text, re.ASCII)
    if (is_formula or _LIBXC_NAME.fullmatch(text.upper())) and _is_readable(text):
        return text
    hint = suggest(text, _spellings().values()) or ' Give a name such as "pbe0" or "cam-b3lyp".'
    raise InputError(f'functional "{name}" is unknown.{hint}')


def check_functional(xc: str, derivative: int = 2) -> None:
    """Refuse a functional, spelt as for PySCF, that dsma cannot treat.

    ``derivative`` is 2 for linear response and 3 for quadratic response.
    """
    _refuse_by_name(xc.strip().lower())
    if not _is_readable(xc):
        raise InputError(f'functional "{xc}" is unknown.{suggest(xc, _spellings().values())}')
    if cause := _obstacle(xc, derivative):
        raise InputError(f'functional "{xc}" {cause}. {_ADVICE}')


def _obstacle(xc: str, derivative: int) -> str | None:
    names = [_libxc_names().get(int(number), "") for number, _ in libxc.parse_xc(xc)[1]]
    if any(re.search(r"_K_|_[12]D(_|$)", name) for name in names):
        return "is not an exchange-correlation functional for three dimensions"
    if any(_DOUBLE_HYBRID.fullmatch(_key(name)) for name in names):
        return "is a double hybrid, whose perturbative part dsma does not have"
    if libxc.is_nlc(xc):
        return "has VV10 non-local correlation, whose kernel dsma does not have"
    if libxc.needs_laplacian(xc):
        return "depends on the density's Laplacian, which PySCF does not support"
    if not _has_energy(xc):
        return "is a model potential with no energy"
    try:
        libxc.rsh_coeff(xc)
    except (KeyError, ValueError, NotImplementedError):
        return "has a kind of range separation that PySCF does not support"
    if not libxc.test_deriv_order(xc, derivative):
        order, use = ("third", "quadratic") if derivative == 3 else ("second", "linear")
        return f"has no {order} derivative in this libxc, and {use} response needs one"
    return None


def _has_energy(xc: str) -> bool:
    """PySCF does not ask libxc this, and libxc ends the process when there is none."""
    flags = libxc._itrf.xc_func_info_get_flags
    info = libxc._itrf.xc_func_get_info
    info.restype = ctypes.c_void_p
    parts = libxc._get_xc(xc).xc_objs
    return all(flags(ctypes.c_void_p(info(part))) & _HAS_ENERGY for part in parts)


def _refuse_by_name(text: str) -> None:
    if _DOUBLE_HYBRID.fullmatch(_key(text)):
        raise InputError(
            f'functional "{text}" is a double hybrid, whose perturbative part dsma does not have. '
            + _ADVICE
        )
    if text.endswith(("-3c", "_3c")) and not _LIBXC_NAME.fullmatch(text.upper()):
        raise InputError(
            f'functional "{text}" is a composite method with its own basis and dispersion '
            f"correction, which dsma does not add. {_ADVICE}"
        )
    match = _DISPERSION.fullmatch(text)
    refitted = _libxc_spellings().get(_key(text), "")
    if not match and refitted.endswith(("97_d", "97x_d")):  # Gaussian's wB97XD and B97D
        match = _DISPERSION.fullmatch(refitted)
    if match and not _LIBXC_NAME.fullmatch(text.upper()):
        plain = refitted or _spellings().get(_key(match[1]))
        if not plain and "," in text:
            plain = match[1]
        if plain:
            raise InputError(
                f'functional "{text}" has a dispersion correction, which dsma does not add. It '
                f'changes no orbital or excitation energy: use "{plain}", which leaves it out.'
            )


def _is_readable(xc: str) -> bool:
    try:
        exact_exchange, parts = libxc.parse_xc(xc)
    except (KeyError, ValueError, IndexError, AssertionError, NotImplementedError):
        return False
    known = all(int(number) in _libxc_names() and abs(weight) < 1e3 for number, weight in parts)
    known = known and all(abs(share) < 1e3 for share in exact_exchange)
    return known and bool(parts or any(exact_exchange))


def _key(name: str) -> str:
    return re.sub(r"[-_\s]", "", name.lower())


@cache
def _libxc_names() -> dict[int, str]:
    return {int(number): name for name, number in libxc.available_libxc_functionals().items()}


@cache
def _libxc_spellings() -> dict[str, str]:
    """Libxc's full names of whole functionals, by the key of their short names."""
    matches = map(_WHOLE_FUNCTIONAL.fullmatch, sorted(_libxc_names().values()))
    return {_key(match[1]): match[0].lower() for match in matches if match}


@cache
def _spellings() -> dict[str, str]:
    """For each short name's key, the most usual spelling that PySCF reads correctly."""
    codes = [name for name in libxc.XC_CODES if not _LIBXC_NAME.fullmatch(name)]
    halves = ("VWN3", "VWN5", "VWNRPA", "OPTXCORR")
    short = [full.partition("_xc_")[2] for full in _libxc_spellings().values()]
    spellings: dict[str, str] = {}
    for name in (*libxc.XC_ALIAS, *short, *(code for code in codes if code not in halves)):
        hyphenated = name.upper().replace("_", "-")
        spelling = hyphenated if hyphenated in libxc._NAME_WITH_DASH else name
        spellings.setdefault(_key(name), spelling.lower())
    full_names = set(_libxc_names().values())
    for exchange in sorted(full_names):  # libxc keeps M11, M08-HX and others as two halves
        match = re.fullmatch(r"(?:HYB_)?MGGA_X_(.+)", exchange)
        if match and f"MGGA_C_{match[1]}" in full_names:
            spellings.setdefault(_key(match[1]), f"{exchange},mgga_c_{match[1]}".lower())
    return spellings | _SYNONYMS

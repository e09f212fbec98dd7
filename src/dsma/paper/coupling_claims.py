"""The paper's claims about the dressed states and μ₁₄ of LiH in aug-cc-pVDZ (Figure 3)."""

from functools import partial

import numpy as np

from dsma.paper.lih import MAIN, REGION, dipole, in_region, lih
from dsma.paper.verdicts import NAMES, Claim, Curves, Finding, flavours, listed, pair, splitting
from dsma.theory.dressing.methods import DSMA

_DRAWN = ("dsma0", "dsmas")
_PSEUDO = "pseudowavefunction"


def _errors(curves: Curves, rival: str, form: str = "coupling") -> dict[str, np.ndarray]:
    """μ₁₄ less FCI's, in the region, for the two flavours that the paper draws and a rival."""
    data = lih(curves, MAIN)
    found = {method: dipole(data, method, form) for method in _DRAWN} | {rival: dipole(data, rival)}
    exact, *arrays = in_region(data, dipole(data, "fci"), *found.values())
    return {method: array - exact for method, array in zip(found, arrays, strict=True)}


def _ranges(found: dict[str, np.ndarray], spec: str) -> str:
    return ", ".join(f"{NAMES[m]} {v.min():{spec}} to {v.max():{spec}}" for m, v in found.items())


def _mixed(curves: Curves) -> Finding:
    data = lih(curves, MAIN)
    g2 = {method: in_region(data, pair(data, "pair_g2", method)[0])[0] for method in _DRAWN}
    inside = [(g >= 0.1) & (g <= 0.9) for g in g2.values()]
    return Finding(_ranges(g2, ".2f"), list(np.concatenate(inside)))


def _overshoots(curves: Curves) -> Finding:
    data = lih(curves, MAIN)
    exact = splitting(data, "exact")
    ratios = {m: in_region(data, splitting(data, m) / exact)[0] for m in flavours(data, DSMA)}
    return Finding(_ranges(ratios, ".2f"), [ratio.mean() > 1 for ratio in ratios.values()])


def _overestimates(curves: Curves) -> Finding:
    errors = _errors(curves, "fci")
    del errors["fci"]
    checks = [check for e in errors.values() for check in (e.mean() > 0, e.min() > 0)]
    return Finding(f"{_ranges(errors, '+.2f')} a.u.", checks)


def _closer(curves: Curves, rival: str, form: str = "coupling") -> Finding:
    errors = {m: float(np.abs(e).mean()) for m, e in _errors(curves, rival, form).items()}
    checks = [errors[method] < errors[rival] for method in _DRAWN]
    if rival == _PSEUDO:  # "especially" presumes that DSMA₀ is closer at all
        checks.append(errors["dsma0"] < min(errors["dsmas"], errors[rival]))
    return Finding(listed(errors, ".2f", "a.u."), checks)


def _trend(curves: Curves) -> Finding:
    spread = {method: float(error.std()) for method, error in _errors(curves, _PSEUDO).items()}
    return Finding(listed(spread, ".2f", "a.u."), [spread[m] < spread[_PSEUDO] for m in _DRAWN])


def _double_matters(curves: Curves) -> Finding:
    data = lih(curves, MAIN)
    shares = {}
    for method in _DRAWN:
        term, total = in_region(data, dipole(data, method, "double_term"), dipole(data, method))
        shares[method] = float(term.mean() / total.mean())
    return Finding(listed(shares, ".0%"), [share >= 0.2 for share in shares.values()])


_ERROR = f"Mean absolute error against FCI in {REGION}"
_CLOSER = "Each flavour's is below the pseudo-wavefunction's; DSMA₀'s is the lowest"

CLAIMS = [
    Claim(
        "C1",
        f"The single and the double mix strongly in {REGION}",
        "The lower state's G² there",
        "Between 0.1 and 0.9 at each point, for DSMA₀ and DSMAs",
        _mixed,
    ),
    Claim(
        "C2",
        "DSMA overshoots the splitting of the two states",
        f"The splitting over FCI's in {REGION}",
        "Above 1 on average, for each flavour",
        _overshoots,
    ),
    Claim(
        "C3",
        "DSMA₀ and DSMAs overestimate μ₁₄",
        f"Signed error against FCI in {REGION}",
        "For each: positive on average; positive at every point",
        _overestimates,
    ),
    Claim(
        "C4",
        "DSMAs and especially DSMA₀ are closer to FCI than the pseudo-wavefunction result",
        f"{_ERROR}, with the two terms of Eq. 15 added",
        _CLOSER,
        partial(_closer, rival=_PSEUDO),
    ),
    Claim(
        "C5",
        "The same, if the terms keep their signs (the paper leaves the signs open)",
        f"{_ERROR}, with the two terms signed",
        _CLOSER,
        partial(_closer, rival=_PSEUDO, form="coupling_signed"),
    ),
    Claim(
        "C6",
        "Both follow FCI's trend with R better than the pseudo-wavefunction result",
        f"Standard deviation of the error in {REGION}, which ignores a constant offset",
        "Below the pseudo-wavefunction's, for each",
        _trend,
    ),
    Claim(
        "C7",
        "Dressing improves on the undressed form (implied, not stated)",
        _ERROR,
        "Below the undressed form's, for each",
        partial(_closer, rival="undressed"),
    ),
    Claim(
        "C8",
        "The double's term of Eq. 15 matters",
        f"Its share of the added μ₁₄ in {REGION}",
        "At least 20%, for each",
        _double_matters,
    ),
]

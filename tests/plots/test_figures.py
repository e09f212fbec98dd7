"""Figures of pair studies show their summaries' numbers, for any configuration that asks."""

import io

import matplotlib as mpl
import numpy as np
import pytest
from pair_summaries import atom, bond, failing, model, spectra
from PIL import Image

from dsma.paper import figures as paper
from dsma.plots.render import draw
from dsma.plots.style import METHODS, save, spelt, style
from dsma.units import EV_PER_HARTREE

pytestmark = pytest.mark.filterwarnings("error")

TWO = ["def2-svp", "aug-cc-pvdz"]
OF_A_BOND = ("fig3", "figS3", "figS4", "pair", "couplings", "screened", "convergence")


def drawn(kind, *summaries):
    named = {f"study{n}": summary for n, summary in enumerate(summaries)}
    return paper.draw(kind, named) if kind in paper.OF_THE_PAPER else draw(kind, named, {})


def lines(axes):
    return {line.get_label(): line for line in axes.lines}


def laid_out(figure):
    with style():
        figure.savefig(io.BytesIO(), format="raw", dpi=30)
    return figure


def texts(figure):
    return {text.get_text() for text in figure.findobj(mpl.text.Text)}


def test_figure_1_has_its_inset_clear_of_the_curves():
    energies, fractions = laid_out(drawn("fig1", model())).axes
    (inset,) = energies.child_axes
    assert set(lines(inset)) == {r"$\nu_1$", r"$\nu_2$", r"$2\nu_1$"}
    assert {"exact", "AEXX", METHODS["dsmaa"].label} <= set(lines(energies))
    for line in energies.lines:
        assert not inset.bbox.count_contains(energies.transData.transform(line.get_xydata()))
    assert (
        sum(np.allclose(line.get_ydata(), 1) for line in fractions.lines if len(line.get_xdata()))
        == 4
    )


def test_figure_2_takes_the_largest_basis_that_gave_a_result():
    summary = atom(basis=["aug-cc-pvtz", "aug-cc-pvdz"])
    assert "aug-cc-pVTZ" in drawn("fig2", summary).axes[0].get_title()
    figure = drawn("fig2", failing(summary, basis="aug-cc-pvtz"))
    assert "aug-cc-pVDZ" in figure.axes[0].get_title()
    assert {"0.33", "0.67", "literature"} <= texts(figure)


def test_figure_3_shows_the_summarys_numbers_in_the_papers_basis():
    summary = bond()
    point = summary.sel(basis="aug-cc-pvdz", xc="pbe0")
    _, states, dipoles = drawn("fig3", summary).axes
    lower = point["pair_energy"].sel(method_name="exact", branch="lower") * EV_PER_HARTREE
    assert lines(states)["FCI"].get_ydata() == pytest.approx(lower.values)
    mu = point["coupling"].sel(coupling_method="dsmas")
    assert lines(dipoles)[METHODS["dsmas"].label].get_ydata() == pytest.approx(mu.values)
    assert dipoles.get_xlabel() == "$R$ (Å)"


def test_figure_s4_joins_studies_breaks_at_the_pole_and_rings_flagged_points():
    fine = bond(basis=["def2-svp"], R=[2.63, 2.67], fci=False, methods=["dsma0"])
    found = lines(drawn("figS4", bond(basis=TWO), fine).axes[-1])
    x, y = found["adiabatic"].get_data()
    assert len(x) == 9 + 2 + 1
    assert x[np.isnan(y)] == pytest.approx([2.608])
    assert found["near a pole"].get_xdata() == pytest.approx([2.6, 2.63, 2.67])
    assert np.isfinite(found["FCI"].get_ydata()).all()


def test_a_failed_point_leaves_a_gap_and_a_mark():
    found = lines(drawn("fig3", failing(bond(basis=TWO), R=3.0)).axes[-1])
    x, y = found["FCI"].get_data()
    assert x[np.isnan(y)] == found["failed point"].get_xdata() == 3.0


def test_screened_is_kept_out_of_the_papers_figures():
    summary = bond(basis=TWO, R=[2.6, 3.0])
    for kind in OF_A_BOND[:3]:
        assert "screened" not in texts(drawn(kind, summary))
    assert "screened" not in texts(drawn("fig2", atom(methods=["dsma0", "screened"])))
    assert "screened" in texts(drawn("screened", summary))


def test_convergence_shows_the_larger_basis_less_the_smaller():
    axes = drawn("convergence", bond(basis=TWO[::-1], R=[2.0, 3.0])).axes[-1]
    assert lines(axes)["FCI"].get_ydata() == pytest.approx([-0.3, -0.6])


def test_equal_figures_are_equal_bytes_and_name_their_sources(tmp_path):
    def files(name):
        paths = [tmp_path / f"{name}.pdf", tmp_path / f"{name}.png"]
        save(drawn("fig2", atom()), paths, {"be/summary.nc": "c0ffee"}, 40)
        return [path.read_bytes() for path in paths]

    first = files("first")
    with mpl.rc_context({"font.size": 30, "text.usetex": True, "savefig.bbox": "tight"}):
        before = dict.copy(mpl.rcParams)
        assert files("second") == first
        assert dict.copy(mpl.rcParams) == before
    assert b"c0ffee" in first[0] and b"CreationDate" not in first[0]
    with Image.open(tmp_path / "first.png") as image:
        assert image.info["Description"] == "be/summary.nc: c0ffee"


@pytest.mark.parametrize(
    "name", ["aug-cc-pwCVTZ", "d-aug-cc-pVDZ", "def2-SV(P)", "6-31+G(d,p)", "STO-3G", "CAM-B3LYP"]
)
def test_names_are_printed_as_chemists_write_them(name):
    assert spelt(name.lower()) == name


def _without_results(summary):
    """When every point fails, a summary lacks the variables that are copied from its stages."""
    copied = ["nu_q", "nu_d", "nu_s1", "abs_hqd", "basis_size", "pole_detuning", "near_pole"]
    return failing(summary).drop_vars(copied, errors="ignore")


AWKWARD = {
    "one point": (lambda: bond(basis=TWO, R=[2.6]), OF_A_BOND),
    "no FCI": (lambda: bond(basis=TWO, fci=False, methods=[]), OF_A_BOND),
    "all failed": (lambda: _without_results(bond(basis=TWO, R=[2.0, 3.0])), OF_A_BOND),
    "odd names": (lambda: bond(basis=[r"$\x$", "_b"], xc=["a$^$", "hf"], R=[2, 3]), OF_A_BOND),
    "no scan": (lambda: bond(basis=TWO, R=None), ("fig2", *OF_A_BOND[3:])),
    "two scans": (lambda: bond(basis=["sto-3g"], R=[2, 3], a=range(5)), ["pair"]),
    "one gamma": (lambda: model([0.5], ["dsmas", "dspaa"]), ("fig1", "figS1", "figS2", "pair")),
    "model failed": (lambda: _without_results(model()), ("fig1", "figS2")),
    "bare atom": (lambda: atom(methods=[], fci=False, xc=["a", "b"]), ("fig2", "convergence")),
    "atom failed": (lambda: _without_results(atom()), ("fig2", "screened", "convergence")),
    "spectra": (spectra, ["convergence"]),
    "spectra failed": (lambda: failing(spectra()), ["convergence"]),
}


@pytest.mark.parametrize(
    ("case", "kind"),
    [
        pytest.param(case, kind, marks=[pytest.mark.slow] * bool(n))
        for case, (_, kinds) in AWKWARD.items()
        for n, kind in enumerate(kinds)
    ],
)
def test_an_awkward_study_is_drawn_with_no_warning(case, kind):
    figure = laid_out(drawn(kind, AWKWARD[case][0]()))
    if "failed" in case:
        assert "no result" in texts(figure)
    else:
        assert any(axes.has_data() for axes in figure.axes)
    for axes in figure.axes:
        if legend := axes.get_legend():
            box = legend.get_window_extent()
            assert not any(box.overlaps(other.bbox) for other in figure.axes)

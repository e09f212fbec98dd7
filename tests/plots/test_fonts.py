"""A user's words are drawn in a font that has them, or else are warned of."""

import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib import font_manager
from matplotlib.figure import Figure

from dsma.plots.style import save, style

pytestmark = pytest.mark.filterwarnings("error")  # Matplotlib warns of each box that it draws


def font_of(text, path):
    pen = TTGlyphPen(None)
    pen.moveTo((0, 0)), pen.lineTo((900, 0)), pen.lineTo((450, 800)), pen.closePath()
    builder, glyph = FontBuilder(1000), pen.glyph()
    builder.setupGlyphOrder([".notdef", "triangle"])
    builder.setupCharacterMap(dict.fromkeys(map(ord, text), "triangle"))
    builder.setupGlyf(dict.fromkeys([".notdef", "triangle"], glyph))
    builder.setupHorizontalMetrics(dict.fromkeys([".notdef", "triangle"], (1000, 0)))
    builder.setupHorizontalHeader(ascent=800, descent=-200)
    builder.setupNameTable({"familyName": path.stem, "styleName": "Regular", "psName": path.stem})
    builder.setupOS2()
    builder.setupPost()
    builder.save(path)
    return str(path)


@pytest.mark.parametrize("name", ["丁二烯", "부타디엔"], ids=["Chinese", "Korean"])
@pytest.mark.parametrize("installed", [True, False])
def test_a_name_in_another_script(name, installed, tmp_path, monkeypatch, caplog):
    (tmp_path / "damaged.ttf").write_text("no font")
    fonts = [
        str(tmp_path / "damaged.ttf"),
        font_of(name if installed else name[0], tmp_path / f"{tmp_path.name}.ttf"),
    ]
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: fonts)
    monkeypatch.setattr(font_manager.fontManager, "ttflist", [*font_manager.fontManager.ttflist])
    with style():
        figure = Figure(figsize=(2, 1))
        figure.suptitle(f"{name}, Å")
    save(figure, [tmp_path / "f.pdf", tmp_path / "f.png"], dpi=30)
    lacking = f'no font on this machine has "{"".join(sorted(name[1:]))}"'
    warned = [record.getMessage() for record in caplog.records if record.name.startswith("dsma")]
    assert [text.startswith(lacking) for text in warned] == [True] * (not installed)

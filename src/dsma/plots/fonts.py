"""Finding a font for the characters, such as those of a study's name, that ours lack."""

import logging
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import matplotlib as mpl
from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.text import Text

logger = logging.getLogger(__name__)

_STYLED = re.compile("bold|black|medium|light|thin|italic|oblique", re.IGNORECASE)  # tried last


@contextmanager
def covering(figure: Figure) -> Iterator[None]:
    """Render inside this. Texts borrow from the machine's fonts, and what none has is warned of."""
    texts = [text for text in figure.findobj(Text) if not text.get_text().isascii()]
    families = list(mpl.rcParams["font.family"])
    missing = {c for text in texts for c in text.get_text() if c.isprintable()}
    for family in families:
        missing -= _held_by(font_manager.findfont(family), missing)
    settings: Any = {}
    paths = font_manager.findSystemFonts() if missing else []  # its own list may be out of date
    for path in sorted(paths, key=lambda path: (bool(_STYLED.search(path)), path)):
        with suppress(OSError, RuntimeError):  # a damaged font, or one of bitmaps
            if missing and (found := _held_by(path, missing)):
                font_manager.fontManager.addfont(path)
                families.append(font_manager.get_font(path).family_name)
                missing -= found
                if not _is_truetype(path):  # which alone can be embedded as Type 42
                    settings = {"pdf.fonttype": 3}
                for text in texts:
                    text.set_fontfamily(families)
    if missing:
        logger.warning(
            'no font on this machine has "%s", so the figure shows boxes. Install one that does, '
            "such as Noto, and draw it again.",
            "".join(sorted(missing)),
        )
    with mpl.rc_context(settings), warnings.catch_warnings():
        if missing:
            warnings.filterwarnings("ignore", "Glyph ", UserWarning)
        yield


def _held_by(path: str, characters: set[str]) -> set[str]:
    font = font_manager.get_font(path)
    return {c for c in characters if font.get_char_index(ord(c))}


def _is_truetype(path: str) -> bool:
    from fontTools.ttLib import TTFont

    with TTFont(path, fontNumber=0, lazy=True) as font:
        return "glyf" in font

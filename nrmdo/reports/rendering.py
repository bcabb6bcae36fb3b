"""Turns figures into PNG, SVG and PDF files."""

import io
import logging
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from matplotlib import rc_context
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure
from matplotlib.font_manager import findfont, fontManager, get_font
from matplotlib.text import Text

_DPI = 130

log = logging.getLogger(__name__)


def rendered(figure: Figure, file_format: str) -> bytes:
    if file_format == "pdf":
        return pdf_of([figure])
    with _saving(figure, embeds_fonts=file_format == "png"), io.BytesIO() as content:
        figure.savefig(content, format=file_format, dpi=_DPI)
        return content.getvalue()


def pdf_of(figures: Iterable[Figure]) -> bytes:
    """Returns a PDF file with a page for each figure."""
    content = io.BytesIO()
    # Conferences refuse Type 3 fonts, which are Matplotlib's default.
    with rc_context({"pdf.fonttype": 42}), PdfPages(content) as pages:
        for figure in figures:
            with _saving(figure, embeds_fonts=True):
                pages.savefig(figure, dpi=_DPI)
    return content.getvalue()


@contextmanager
def _saving(figure: Figure, embeds_fonts: bool) -> Iterator[None]:
    for text in figure.findobj(Text) if embeds_fonts else ():
        _make_drawable(text)
    # An SVG keeps text as text, so the viewer's fonts supply what Matplotlib's lack.
    with rc_context({"svg.fonttype": "none"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")
        yield


def _make_drawable(text: Text) -> None:
    """Adds installed fonts for characters that would be drawn as boxes, or else escapes them."""
    missing = _missing(set(text.get_text()) - {"\n"}, findfont(text.get_fontproperties()))
    for font in fontManager.ttflist if missing else ():
        is_plain = font.style == "normal" and not font.name.startswith("Last Resort")
        if missing and is_plain and (rest := _missing(missing, font.fname)) != missing:
            missing = rest
            text.set_fontfamily([*text.get_fontfamily(), font.name])
    if missing:
        log.warning(
            "No installed font has %s, so the figure shows escapes. Install a font such as Noto "
            "Sans CJK and delete Matplotlib's font cache, or use --figures svg.",
            "".join(sorted(missing)),
        )
        text.set_text("".join(ascii(c)[1:-1] if c in missing else c for c in text.get_text()))


def _missing(characters: set[str], font_file: str) -> set[str]:
    try:
        font = get_font(font_file)
    except (OSError, RuntimeError):  # it was removed after Matplotlib listed it
        return characters
    return {character for character in characters if not font.get_char_index(ord(character))}

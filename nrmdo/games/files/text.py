"""Decodes a file's bytes to text, whatever its encoding."""

import codecs
import re

from nrmdo.errors import UsageError
from nrmdo.games.files.context import ReadContext

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # before UTF-16's, which it begins with
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
# Excel writes these code pages, the first most often. All have the same digits and separators.
_CODE_PAGES = ["cp1252", "cp1251", "cp1250", "cp932", "gbk", "cp949", "cp950", "cp1253", "cp1254"]
_KANA = re.compile("[\u3041-\u30ff]{2}")
_SAMPLE = 100_000  # bytes


def decoded(context: ReadContext, content: bytes) -> str:
    """Returns the text, with Unix line ends. The encoding is detected unless the option sets it.

    A legacy code page can only be guessed, which affects names but no numbers.
    """
    name, encoding = context.name, context["encoding"]
    detected = next((k for mark, k in _BYTE_ORDER_MARKS.items() if content.startswith(mark)), "")
    even, odd = (content[start:1000:2].count(0) for start in (0, 1))
    if not detected and not encoding and max(even, odd) > max(len(content[:1000]) / 8, 1):
        detected = "utf-16-le" if odd > even else "utf-16-be"
    if not (detected or encoding or b"\0" in content or _can_decode(content, "utf-8")):
        encoding = _guess_code_page(content)
        context.note(
            f"it is not Unicode, and names are read as {encoding} (the option is encoding)"
        )
    encoding = detected or encoding
    try:
        text = content.decode(encoding or "utf-8", "strict" if encoding else "replace")
        text.encode()
    except (LookupError, TypeError):
        raise UsageError(f"{name}: there is no encoding {encoding!r}.") from None
    except ValueError as error:
        line = content[: getattr(error, "start", 0)].count(b"\n") + 1
        problem = f"the encoding is not {encoding}. Save the file as UTF-8, or name another"
        context.refuse(line, f"{problem}: {context.with_option('encoding=cp1252')}")
    text = text.replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        context.refuse(line, "there is a NUL byte, so the file is damaged, or is no text")
    return text


def _can_decode(content: bytes, encoding: str) -> bool:
    try:
        content.decode(encoding)
    except UnicodeError:
        return False
    return True


def _guess_code_page(content: bytes) -> str:
    """Returns the likeliest code page. Western text is preferred, as a few names tell little."""
    import charset_normalizer

    possible = [page for page in _CODE_PAGES if _can_decode(content, page)] or ["latin-1"]
    words = re.findall(rb"[A-Za-z\x80-\xff]+", content[:_SAMPLE])
    words = [word for word in words if not word.isascii()]
    letters = b"".join(words)
    is_mostly_ascii = 2 * sum(byte > 127 for byte in letters) <= len(letters) + len(words)
    if "cp1252" in possible and is_mostly_ascii:
        return "cp1252"
    if "cp932" in possible and _KANA.search(content[:_SAMPLE].decode("cp932", "ignore")):
        return "cp932"
    best = charset_normalizer.from_bytes(b" ".join(words), cp_isolation=possible).best()
    return best.encoding if best and _can_decode(content, best.encoding) else possible[0]

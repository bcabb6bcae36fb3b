"""From a file's bytes to its text."""

import codecs

from nrmdo.errors import UsageError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # before UTF-16's, which it begins with
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}


def decoded(name: str, content: bytes, encoding: str = "") -> str:
    """Any Unicode form is recognised. A code page is not, since each would read some name."""
    marked = next((kind for mark, kind in _MARKS.items() if content.startswith(mark)), None)
    start = content[:1000]
    if not marked and not encoding and b"\0" in start:
        marked = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        text = content.decode(marked or encoding or "utf-8")
    except LookupError:
        raise UsageError(f"{name}: there is no encoding {encoding!r}.") from None
    except UnicodeError as error:
        line = content[: getattr(error, "start", 0)].count(b"\n") + 1
        raise UsageError(
            f"{name}, line {line}: the encoding is not {marked or encoding or 'UTF-8'}, and the "
            "file does not say what it is. Save it as UTF-8, or name it: "
            f'"{name}(encoding=cp1252)".'
        ) from None
    if "\0" in text:
        raise UsageError(f"{name} is not a text file.")
    return text.replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")

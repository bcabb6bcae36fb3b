"""Prints docs/api.md from the docstrings: `python -m nrmdo.api.reference`."""

import inspect
import re
import textwrap
from collections.abc import Iterator
from typing import Any

import nrmdo

_INTRODUCTION = """\
# Python reference

Everything in `nrmdo.__all__`. [From Python](python.md) is the tour, and
`python -m nrmdo.api.reference` prints this page from the docstrings.
"""
_FIRST = ("train", "load", "evaluate", "match", "respond", "reweigh", "report", "records", "Run")


def page() -> str:
    names = [*_FIRST, *sorted(set(nrmdo.__all__) - set(_FIRST), key=str.lower)]
    entries = (_entry(name, getattr(nrmdo, name), "##") for name in names if name[0] != "_")
    return "\n".join([_INTRODUCTION, *("\n".join(entry) for entry in entries)])


def _entry(name: str, value: Any, level: str) -> Iterator[str]:
    yield f"{level} {name}\n"
    if inspect.isfunction(value):
        yield f"```python\n{_signature(name, value)}\n```\n"
    yield _markdown(inspect.getdoc(value) or "") + "\n"
    for attribute, member in vars(value).items() if inspect.isclass(value) else ():
        if not attribute.startswith("_"):
            yield from _entry(f"{name}.{attribute}", member, "###")


def _signature(name: str, function: Any) -> str:
    """Formats a signature without its types, whose spelling differs between versions of Python."""
    parameters = inspect.signature(function).parameters.values()
    bare = [each.replace(annotation=each.empty) for each in parameters if each.name != "self"]
    text = name + str(inspect.Signature(bare))
    return textwrap.fill(text, 96, subsequent_indent=" " * (len(name) + 1))


def _markdown(docstring: str) -> str:
    text, _, example = docstring.partition("\n\nExample:\n")
    text, _, arguments = text.replace("\nAttributes:\n", "\nArgs:\n").partition("\n\nArgs:\n")
    listed = re.sub(r"^(\w[\w, ]*):", r"- **\1**:", textwrap.dedent(arguments), flags=re.MULTILINE)
    code = example and f"```python\n{textwrap.dedent(example)}\n```"
    return "\n\n".join(filter(None, (text, listed.replace("\n    ", "\n  "), code)))


if __name__ == "__main__":
    print(page(), end="")

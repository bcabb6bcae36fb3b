"""Prints docs/settings.md from the declarations: `python -m nrmdo.config.reference`."""

import itertools

from nrmdo.config.keys import GROUPS, KEYS, default_text, meaning

_INTRODUCTION = """\
# Settings

Give these as `--set key=value`, in a `--config` file, or as `settings=` in Python; the
[guide](guide.md#change-settings) shows how. `python -m nrmdo.config.reference` prints this page.
"""


def page() -> str:
    lines = [_INTRODUCTION]
    for section, keys in itertools.groupby(KEYS, lambda key: key.rpartition(".")[0]):
        lines.append(f"## {section or 'General'}\n")
        if section:
            lines.append(f"{GROUPS[section].__doc__}\n")
        lines += ["| key | default | meaning |", "|---|---|---|"]
        lines += [f"| `{key}` | `{default_text(key)}` | {meaning(key)} |" for key in keys]
        lines.append("")
    return "\n".join(lines)


if __name__ == "__main__":
    print(page(), end="")

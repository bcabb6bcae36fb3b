"""`nrmdo reweigh` learns new weights for a run's members, and saves them as a run."""

from argparse import Namespace
from typing import Any

import nrmdo
from nrmdo.config.sources import read_assignments
from nrmdo.errors import printable

_FLAGS = ("episodes", "out", "seed", "workers", "device", "trust_code")


def run(arguments: Namespace) -> None:
    flags = {key: getattr(arguments, key) for key in _FLAGS}
    settings = read_assignments(arguments.set)
    results = nrmdo.reweigh(arguments.run, **flags, settings=settings, progress=True)
    for source, result in zip(_listed(nrmdo.load(arguments.run)), _listed(results), strict=True):
        before, after = source.metrics[-1], result.metrics[-1]
        line = f"{result.path}: {after['episodes'] - before['episodes']:,} more episodes"
        if "exploitability" in before and "exploitability" in after:
            old, new = before["exploitability"], after["exploitability"]
            line += f"; exploitability {old:.4g} before, {new:.4g} after"
        else:
            line += "; evaluate both runs to see what they gained"
        print(printable(line))


def _listed(runs: Any) -> "list[nrmdo.Run]":
    return runs if isinstance(runs, list) else [runs]

"""`nrmdo reweigh` learns new weights for a run's members, and saves them as a run."""

from argparse import Namespace

import nrmdo
from nrmdo.cli.single_run import single_run
from nrmdo.config.sources import read_assignments

_FLAGS = ("episodes", "out", "seed", "workers", "device", "trust_code")


def run(arguments: Namespace) -> None:
    source = single_run(arguments.run, arguments.trust_code)
    flags = {key: getattr(arguments, key) for key in _FLAGS}
    result = nrmdo.reweigh(source, **flags, settings=read_assignments(arguments.set), progress=True)
    before, after = source.metrics[-1], result.metrics[-1]
    print(f"The new weights took {after['episodes'] - before['episodes']:,} more episodes.")
    if "exploitability" in before and "exploitability" in after:
        old, new = before["exploitability"], after["exploitability"]
        print(f"exploitability  {old:.4g} before, {new:.4g} after")
    else:
        print("There is no exact exploitability to compare. Evaluate both runs to see the gain.")

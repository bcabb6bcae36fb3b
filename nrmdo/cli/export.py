"""`nrmdo export` writes a run's policy to a file."""

from argparse import Namespace

import nrmdo


def run(arguments: Namespace) -> None:
    path = nrmdo.load(arguments.run, trust_code=arguments.trust_code).export(arguments.out)
    print(f"Wrote {path}")

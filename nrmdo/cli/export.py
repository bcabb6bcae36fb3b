"""`nrmdo export`."""

from argparse import Namespace

import nrmdo
from nrmdo.cli.terminal import working


def run(arguments: Namespace) -> None:
    with working("Exporting"):
        path = nrmdo.load(arguments.run, trust_code=arguments.trust_code).export(arguments.out)
    print(f"Wrote {path}")

"""`nrmdo export` writes a run's policy to a file."""

from argparse import Namespace

from nrmdo.cli.single_run import single_run


def run(arguments: Namespace) -> None:
    path = single_run(arguments.run, arguments.trust_code).export(arguments.out)
    print(f"Wrote {path}")

"""`nrmdo train`."""

from argparse import Namespace

import nrmdo
from nrmdo.cli.arguments import TRAIN_FLAGS
from nrmdo.config.sources import read_assignments

_OTHER_FLAGS = ("seeds", "out", "config", "resume", "trust_code", "ray")


def run(arguments: Namespace) -> None:
    flags = {key: getattr(arguments, key) for key in (*TRAIN_FLAGS, *_OTHER_FLAGS)}
    nrmdo.train(**flags, settings=read_assignments(arguments.set), progress=True)

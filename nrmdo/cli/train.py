"""`nrmdo train`."""

import shlex
from argparse import Namespace

from nrmdo.cli.arguments import TRAIN_FLAGS
from nrmdo.cli.progress import TerminalWatcher, figure
from nrmdo.config.sources import read_assignments
from nrmdo.runs.request import make_request
from nrmdo.runs.training import run_training


def run(arguments: Namespace) -> None:
    flags = {key: getattr(arguments, key) for key in TRAIN_FLAGS}
    settings = read_assignments(arguments.set)
    request = make_request(flags, settings, arguments.config, arguments.out, arguments.resume)
    watcher = TerminalWatcher()
    try:
        with watcher:
            path = run_training(request, watcher)
    except BaseException:
        if watcher.path is not None:
            resume = f"--resume {shlex.quote(str(watcher.path))}"
            watcher.say(f"Stopped. Every finished iteration is saved; continue with {resume}")
        raise
    if watcher.last["converged"]:
        reached = figure(watcher.last["exploitability"])
        watcher.say(f"Converged to an equilibrium: exploitability {reached}. The run is in {path}")
    elif watcher.fresh_iterations:
        watcher.say(f"Finished. The run is in {path}")
    else:
        watcher.say(
            "The run is at its limit. Raise --iterations, --episodes or --minutes to go on."
        )

"""`nrmdo train`."""

import shlex
from argparse import Namespace
from contextlib import ExitStack
from pathlib import Path

from nrmdo.cli.arguments import TRAIN_FLAGS
from nrmdo.config.sources import read_assignments
from nrmdo.errors import UsageError
from nrmdo.reports.progress import TerminalWatcher, figure
from nrmdo.runs.checkpoints import Record
from nrmdo.runs.request import Request, make_request
from nrmdo.runs.training import run_training


def run(arguments: Namespace) -> None:
    seeds = arguments.seeds or [None]
    if len(set(seeds)) < len(seeds) or (arguments.seeds and arguments.seed is not None):
        raise UsageError("Give each seed once, under --seed or under --seeds.")
    requests = [_request(arguments, seed) for seed in seeds]
    watchers = [TerminalWatcher(f"seed {seed:<3}" if len(seeds) > 1 else "") for seed in seeds]
    try:
        with ExitStack() as stack:
            run_training(requests, [stack.enter_context(watcher) for watcher in watchers])
    except BaseException:
        for watcher, request in zip(watchers, requests, strict=True):
            if watcher.path is not None:
                resume = f"--resume {shlex.quote(str(watcher.path))}"
                resume += " --trust-code" if request.config.user_parts.names else ""
                watcher.say(f"Stopped. Every finished iteration is saved; continue with {resume}")
        raise
    for watcher in watchers:
        watcher.say(_ending(watcher))


def _request(arguments: Namespace, seed: int | None) -> Request:
    """`seed` is one of --seeds, and has a folder of its own inside the one that is named."""

    def own(folder: Path | None) -> Path | None:
        return folder if seed is None or folder is None else folder / f"seed{seed}"

    flags = {key: getattr(arguments, key) for key in TRAIN_FLAGS}
    flags |= {} if seed is None else {"seed": seed}
    paths = arguments.config, own(arguments.out), own(arguments.resume)
    settings = read_assignments(arguments.set)
    return make_request(flags, settings, *paths, None, arguments.trust_code, arguments.ray)


def _ending(watcher: TerminalWatcher) -> str:
    if watcher.last["converged"]:
        reached = figure(watcher.last["exploitability"])
        return (
            f"Converged to an equilibrium: exploitability {reached}. The run is in {watcher.path}"
        )
    if watcher.fresh_iterations:
        return f"Finished{_result(watcher.last)}. The run is in {watcher.path}"
    return "The run is at its limit. Raise --iterations, --episodes, --steps or --minutes to go on."


def _result(record: Record) -> str:
    if "exploitability" in record:
        return f" with an exact exploitability of {figure(record['exploitability'])}"
    if record.get("approx_exploitability", 1) <= 0:
        return ", and the approximate best responses found nothing"
    return ""

"""The commands' flags. Imports nothing heavy, so that --help is quick."""

import argparse
import textwrap
from pathlib import Path

from nrmdo.config.keys import KEYS, default_text, meaning
from nrmdo.config.learning import APPROX_STEPS, DISTILL_STEPS, MATCH_EPISODES
from nrmdo.version import VERSION

# The settings that have a flag of their own. The config checks their values.
TRAIN_FLAGS = {
    "algo": "NAME",
    "game": "GAME",
    "seed": "N",
    "iterations": "K",
    "episodes": "N",
    "minutes": "M",
    "workers": "N",
    "device": "DEVICE",
}


def build_parser() -> argparse.ArgumentParser:
    # No abbreviations: a script that used one would break when a later flag shares its prefix.
    parser = argparse.ArgumentParser(
        "nrmdo", description="Double oracle for two-player zero-sum games.", allow_abbrev=False
    )
    parser.add_argument("--version", action="version", version=f"nrmdo {VERSION}")
    commands = parser.add_subparsers(dest="command", required=True)
    for name, summary, add_arguments in (
        ("train", "Train a population, or resume a run.", _add_train),
        ("evaluate", "Exploitability of one run, or head-to-head among several.", _add_evaluate),
        ("distill", "Copy a run's policy into one network a seat, as a new run.", _add_distill),
    ):
        command = commands.add_parser(
            name,
            help=summary,
            description=summary,
            allow_abbrev=False,
            formatter_class=argparse.RawDescriptionHelpFormatter,
        )
        add_arguments(command)
    return parser


def _add_train(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    for key, placeholder in TRAIN_FLAGS.items():
        default = default_text(key)
        shown = "" if default in ("null", "required") else f" Default: {default}."
        add(f"--{key}", metavar=placeholder, help=meaning(key) + shown)
    add("--out", type=Path, metavar="DIR", help="A new folder for the run. Default: one in runs/.")
    add("--config", type=Path, metavar="FILE", help="A YAML file of settings.")
    add("--set", action="append", default=[], metavar="KEY=VALUE", help="One setting; repeatable.")
    add("--resume", type=Path, metavar="DIR", help="Continue a run. Limits are totals for the run.")
    lines = ["settings for --set and --config, with their defaults:"]
    for key in KEYS:
        if key not in TRAIN_FLAGS:
            lines.append(f"  {key}={default_text(key)}")
            lines.append(textwrap.indent(textwrap.fill(meaning(key), 72), " " * 6))
    parser.epilog = "\n".join(lines)


def _add_evaluate(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("runs", nargs="+", metavar="RUN", help="A run folder, or `random` for uniform play.")
    add("--json", action="store_true", help="Print one JSON document and nothing else.")
    add(
        "--approx",
        action="store_true",
        help="Also train best responses against the run, for a lower bound on its exploitability. "
        "Done unasked where the game has no exact figure.",
    )
    add(
        "--steps",
        type=whole,
        metavar="N",
        help="Steps that each of those responses learns for. Default: {compiled} on a compiled "
        "game, {live} on a live one.".format(**APPROX_STEPS),
    )
    add(
        "--episodes",
        type=whole,
        metavar="N",
        help=f"Episodes a seat, where results are sampled. Default: {MATCH_EPISODES} for a match; "
        "for those responses, as many as they learned from.",
    )
    add("--seed", type=int, default=0, metavar="N", help="For all that is sampled. Default: 0.")


def _add_distill(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("run", type=Path, metavar="RUN", help="A run folder, which stays as it is.")
    add("--out", type=Path, required=True, metavar="DIR", help="A new folder for the copy.")
    add(
        "--steps",
        type=whole,
        default=DISTILL_STEPS,
        metavar="N",
        help="Steps of play that each network learns from. Default: %(default)s.",
    )


def whole(text: str) -> int:
    """Also as 5e6."""
    if not (number := float(text)).is_integer():
        raise ValueError(text)
    return int(number)

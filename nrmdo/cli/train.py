"""`nrmdo train` trains or resumes a run, or lists the settings."""

import textwrap
from argparse import Namespace

import nrmdo
from nrmdo.cli.arguments import TRAIN_FLAGS
from nrmdo.config.keys import KEYS, build_config, default_text, meaning
from nrmdo.config.sources import read_assignments
from nrmdo.config.user_parts import is_importable
from nrmdo.errors import printable, shell_word

_OTHER_FLAGS = ("seeds", "out", "config", "resume", "repair", "trust_code", "ray")
_POLICIES = ("against", "start")


def run(arguments: Namespace) -> None:
    if arguments.help_settings:
        _list_settings(arguments.algo)
        return
    flags = {key: getattr(arguments, key) for key in (*TRAIN_FLAGS, *_OTHER_FLAGS, *_POLICIES)}
    trained = nrmdo.train(**flags, settings=read_assignments(arguments.set), progress=True)
    _suggest(trained if isinstance(trained, list) else [trained], arguments.trust_code)


def _list_settings(algo: str | None) -> None:
    config = build_config({"algo": algo, "game": ""}) if algo else None
    defaults = config.algorithm.defaults if config else {}
    print("Settings for --set and --config, with their defaults:")
    for key in KEYS:
        if config is None or config.uses(key):
            print(f"  {key}={default_text(key, defaults)}")
            print(textwrap.indent(textwrap.fill(meaning(key), 72), " " * 6))


def _suggest(runs: "list[nrmdo.Run]", trusts: bool) -> None:
    paths = [run.path for run in runs]
    trust = " --trust-code" * (trusts or is_importable(runs[0].config["game"]))
    first, every = shell_word(paths[0]), " ".join(map(shell_word, paths))
    board = shell_word(paths[0].parent if len(paths) > 1 else paths[0])
    commands = f"evaluate {first}", f"play {first}", f"report {every}"
    lines = [*(f"nrmdo {command}{trust}" for command in commands), f"tensorboard --logdir {board}"]
    print(printable("\n  ".join(["Next:", *lines])))

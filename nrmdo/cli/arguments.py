"""Declares the commands' flags. It imports nothing heavy, so that --help is quick."""

import argparse
from pathlib import Path

import nrmdo
from nrmdo.config import learning as defaults
from nrmdo.config.keys import meaning

# The settings that have a flag of their own. The config checks their values.
TRAIN_FLAGS = {
    "algo": ("NAME", "The algorithm. `nrmdo list` shows them all."),
    "game": ("GAME", "An OpenSpiel game, a table's file, or file.py:Class."),
    "seed": ("N", "The same seed gives the same numbers. Default: 0."),
    "iterations": ("K", "Stop after this many iterations."),
    "episodes": ("N", "Stop at this many episodes, such as 5e6."),
    "steps": ("N", "Stop at this many decisions, of either seat."),
    "minutes": ("M", "Stop after this much time."),
    "workers": ("N", "Processes to use. The numbers stay the same."),
    "device": ("DEVICE", "Where networks learn: cpu, cuda or auto."),
}
_EXAMPLES = """\
examples:
  nrmdo train --algo sp_psro --game liars_dice
  nrmdo train --resume runs/sp_psro_liars_dice_seed0 --iterations 40"""
_RUN = "A run's folder; RUN@K is the run as of iteration K, and RUN#N its member N."
_BOTS = """a bot: bot:simple for gin rummy, bot:call, bot:raise or bot:pairs for poker,
    bot:mcts(simulations=100), bot:random, or file.py:bot"""


def build_parser() -> argparse.ArgumentParser:
    # No abbreviations: a script that used one would break when a later flag shares its prefix.
    parser = argparse.ArgumentParser(
        "nrmdo", description="Double oracle for two-player zero-sum games.", allow_abbrev=False
    )
    parser.add_argument("--version", action="version", version=f"nrmdo {nrmdo.__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    for name, summary, add_arguments in (
        ("train", "Train a population, or resume a run.", _add_train),
        ("evaluate", "Exploitability of one policy, or head-to-head among several.", _add_evaluate),
        ("respond", "Train a best response to any policy, and save it as a run.", _add_respond),
        ("reweigh", "Learn a less exploitable mixture of a run's members.", _add_reweigh),
        ("distill", "Copy a run's policy into one network for each seat.", _add_distill),
        ("list", "The algorithms and the games, and which supports which.", _add_list),
        ("check", "Play a game of your own at random, and say what is wrong.", _add_check),
        ("report", "One HTML page of plots and tables for some runs.", _add_report),
        ("play", "Play against a run's policy or a bot in the terminal.", _add_play),
        ("export", "A run's policy as a table, a torch program or an ONNX model.", _add_export),
    ):
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        command.formatter_class = argparse.RawDescriptionHelpFormatter
        add_arguments(command)
        if name not in ("list", "check"):
            trust = "Run the code that a saved run or a .pt2 file names."
            command.add_argument("--trust-code", action="store_true", help=trust)
    return parser


def _add_train(parser: argparse.ArgumentParser) -> None:
    parser.usage, parser.epilog = "nrmdo train --algo NAME --game GAME [options]", _EXAMPLES
    add = parser.add_argument
    for key, (placeholder, summary) in TRAIN_FLAGS.items():
        add(f"--{key}", metavar=placeholder, help=summary)
    add("--seeds", type=int, nargs="+", metavar="N", help="One run for each, in DIR/seedN.")
    add("--out", type=Path, metavar="DIR", help="A new folder for the run. Default: one in runs/.")
    add("--resume", type=Path, metavar="DIR", help="Continue a run. Limits are totals for the run.")
    add("--repair", action="store_true", help="With --resume: first remake a damaged member.")
    against = "Log matches against these: bot:simple, say, or a run."
    add("--against", nargs="*", action="extend", metavar="WHO", help=against)
    start = "The first members: runs, exports, functions or bots."
    add("--start", nargs="*", action="extend", metavar="WHO", help=start)
    add("--ray", metavar="ADDRESS", help="A Ray cluster: HOST:PORT, ray://HOST:PORT or auto.")
    add("--config", type=Path, metavar="FILE", help="A YAML file of settings, or a run.json.")
    set_help = "A setting, as in ddqn.learning_rate=0.004; repeatable."
    add("--set", action="append", default=[], metavar="KEY=VALUE", help=set_help)
    add("--help-settings", action="store_true", help="List the settings, or those of --algo.")


def _add_evaluate(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    policies = f"""{_RUN} Or a folder of seeds; an exported .csv, .json or .pt2 file;
        file.py:function; `random`, for uniform play; or {_BOTS}."""
    add("runs", nargs="+", metavar="POLICY", help=policies)
    add("--game", metavar="GAME", help="Needed where no policy is a run.")
    add("--json", action="store_true", help="Print one JSON document and nothing else.")
    add("--iteration", type=int, metavar="K", help="Every run as of that iteration.")
    add("--members", action="store_true", help="Play two populations, member against member.")
    population = """Also give the exploitability of a run's least exploitable mixture of members.
        Two runs, or two folders of seeds, get their relative population performance."""
    add("--population", action="store_true", help=population)
    approx = """Also bound the exploitability from below, by learned best responses and stock bots.
        Done unasked where the game has no exact result."""
    add("--approx", action="store_true", help=approx)
    steps = """Steps that each of those responses learns for. Default: {compiled} on a compiled
        game, {batched} on a batched one, {live} on a live one, and fewer on a slow one."""
    add("--steps", type=whole, metavar="N", help=steps.format(**defaults.APPROX_STEPS))
    episodes = f"""Episodes a seat, where results are sampled. Default: {defaults.MATCH_EPISODES}
        for a match, and ten times that in hold'em; {defaults.BOT_EPISODES} with a bot that
        needs states; {defaults.MEMBER_EPISODES} for two members;
        fewer on a slow game; for those responses, as many as they learned from, up to a million
        unless compiled."""
    add("--episodes", type=whole, metavar="N", help=episodes)
    minutes = f"""The most time for one policy's bound. Default: {defaults.APPROX_MINUTES}, or no
        limit with --steps. An exact result in hold'em may take 30 unless this is given."""
    add("--minutes", type=float, metavar="M", help=minutes)
    add("--seed", type=int, default=0, metavar="N", help="For all that is sampled. Default: 0.")
    add(
        "--workers", type=int, default=1, metavar="N", help="Processes for live games, bots, flops."
    )
    add("--ray", metavar="ADDRESS", help="Play it on a Ray cluster, as in `nrmdo train`.")


def _add_respond(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    policies = f"{_RUN} Or an exported file; file.py:function; `random`; or {_BOTS}."
    add("policy", metavar="POLICY", help=policies)
    add("--game", metavar="GAME", help="Needed where the policy is no run.")
    steps = "Steps for both seats together. Default: 5e6, and fewer on a slow game."
    add("--steps", type=whole, metavar="N", help=steps)
    add("--out", type=Path, metavar="DIR", help="A new folder for the run. Default: one in runs/.")
    for key in ("seed", "minutes", "workers", "device"):
        add(f"--{key}", metavar=TRAIN_FLAGS[key][0], help=TRAIN_FLAGS[key][1])
    set_help = "A setting, as in ppo.entropy=0.02; repeatable."
    add("--set", action="append", default=[], metavar="KEY=VALUE", help=set_help)


def _add_reweigh(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("run", metavar="RUN", help="A run's folder, RUN@K, or a folder of seeds.")
    add("--episodes", type=whole, metavar="N", help="How many more. Default: half of the run's.")
    add("--out", type=Path, metavar="DIR", help="A new folder for the run. Default: one in runs/.")
    add("--seed", metavar="N", help="Default: the run's.")
    for key in ("workers", "device"):
        add(f"--{key}", metavar=TRAIN_FLAGS[key][0], help=TRAIN_FLAGS[key][1])
    set_help = "A setting, as in reweigh.response=network; repeatable."
    add("--set", action="append", default=[], metavar="KEY=VALUE", help=set_help)


def _add_distill(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("run", metavar="RUN", help=_RUN)
    add("--out", type=Path, required=True, metavar="DIR", help="A new folder for the copy.")
    steps = f"""Steps of play that each network learns from. Default: {defaults.DISTILL_STEPS}, and
        fewer on a slow game."""
    add("--steps", type=whole, metavar="N", help=steps)


def _add_list(parser: argparse.ArgumentParser) -> None:
    game = "List only the algorithms that support this game."
    parser.add_argument("game", nargs="?", metavar="GAME", help=game)


def _add_check(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("game", metavar="GAME", help=meaning("game"))


def _add_report(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("runs", nargs="+", metavar="RUN", help=f"{_RUN} Or a folder of runs, or {_BOTS}.")
    out = "A new file: the page, or a .pdf of the curves alone. Default: report.html, or numbered."
    add("--out", type=Path, metavar="FILE", help=out)
    figures = "Also write each figure, in a folder beside it."
    add("--figures", choices=["png", "svg", "pdf"], help=figures)
    labels = "The legend's name for each run or folder, in order. Default: what differs."
    add("--labels", nargs="+", action="extend", metavar="TEXT", help=labels)
    x_axis = """One or more of iterations, episodes, steps, nodes and seconds. Default: episodes or
        nodes, and seconds."""
    add("--x-axis", nargs="+", action="extend", metavar="UNIT", help=x_axis)


def _add_play(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("run", metavar="RUN", help=f"{_RUN} Or {_BOTS}.")
    add("--game", metavar="GAME", help="The game to play against a bot.")
    add("--seat", type=int, choices=[0, 1], help="Yours. Default: each in turn.")
    add("--episodes", type=whole, metavar="N", help="Default: until you stop.")
    add("--seed", type=int, metavar="N", help="For chance and the policy. Default: a random one.")


def _add_export(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("run", metavar="RUN", help=_RUN)
    out = """A new .csv or .json file for the table, .pt2 for torch, or .onnx. Default: the run's
        name, with .csv if the game compiles, and else with .pt2."""
    add("--out", type=Path, metavar="FILE", help=out)


def whole(text: str) -> int:
    """Parses a whole number, which may be written as 5e6."""
    if not (number := float(text)).is_integer():
        raise ValueError(text)
    return int(number)

"""Hold'em: exact exploitability on flop hold'em, and matches against bots on limit hold'em.

About two hours on two cores. Writes docs/images/poker.png, and prints the tables of
docs/poker.md.
"""

import json
from argparse import Namespace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure

import nrmdo
from benchmarks.curves import COLOURS, IMAGES, log_scale
from benchmarks.runs import in_parallel, run_parts, train_grid

UNMEASURED = {"approx.period": 0}
USUAL, LONG = (10, 50), (10, 50, 100, 300)  # the millions of steps at which a run is judged
BOTS = ("bot:call", "bot:raise", "bot:pairs")

# Deep CFR's exploitability in chips, by millions of nodes touched. A step is about 1.6 nodes.
DEEP_CFR, NODES_A_STEP = {50: 7.7, 100: 3.5, 200: 2.55, 400: 1.85}, 1.6


class Trial(NamedTuple):
    algo: str
    seed: int
    millions: tuple[int, ...] = USUAL
    hand_strength: bool = True

    @property
    def label(self) -> str:
        return self.algo + ("" if self.hand_strength else ", cards alone")


def _judged(out: Path, trial: Trial) -> dict[int, dict[str, Any]]:
    """Trains the run in stages, and judges each. A run keeps only its latest networks."""
    suffix = "" if trial.hand_strength else "_cards"
    path = out / f"flop_holdem_{trial.algo}{suffix}_seed{trial.seed}"
    file = path.with_suffix(".json")
    results = json.loads(file.read_text()) if file.exists() else {}
    for millions in (m for m in trial.millions if str(m) not in results):
        run = nrmdo.train(
            trial.algo,
            "flop_holdem",
            steps=millions * 10**6,
            seed=trial.seed,
            settings=UNMEASURED | {"hand_strength": trial.hand_strength},
            out=path,
            resume=path if (path / "run.json").exists() else None,
        )
        exploitability = nrmdo.evaluate(run)["exploitability"]
        results[str(millions)] = {"chips": exploitability, "seconds": run.metrics[-1]["seconds"]}
        file.write_text(json.dumps(results))
    return {int(millions): result for millions, result in results.items()}


def flop(flags: Namespace) -> None:
    first, *others = flags.seeds
    trials = [Trial("nrmdo", first, LONG), *(Trial("nrmdo", seed) for seed in others)]
    trials += [Trial("nrmdo", first, hand_strength=False)]
    trials += [Trial(algo, first) for algo in ("sp_psro", "nfsp", "mmd")]
    judged = in_parallel(partial(_judged, flags.out), trials, jobs=flags.jobs)
    table(dict(zip(trials, judged, strict=True)))


def table(judged: dict[Trial, dict[int, dict[str, Any]]]) -> None:
    figure = Figure(figsize=(7.5, 4.4), layout="constrained")
    axes = figure.add_subplot(xscale="log", xlabel="steps (millions)")
    print("| method | steps | exploitability, chips | NashConv, mbb | minutes |")
    for label, trial in {trial.label: trial for trial in judged}.items():
        runs, means = [results for t, results in judged.items() if t.label == label], {}
        for millions in sorted(set().union(*runs)):
            stage = [results[millions] for results in runs if millions in results]
            chips = [result["chips"] for result in stage]
            means[millions] = mean = np.mean(chips)
            each = f" ({min(chips):.2f} to {max(chips):.2f})" if len(chips) > 1 else ""
            minutes = max(result["seconds"] for result in stage) / 60
            print(f"| {label} | {millions}M | {mean:.2f}{each} | {20 * mean:.0f} | {minutes:.0f} |")
        style = "o-" if trial.hand_strength else "x:"
        axes.plot([*means], [*means.values()], style, color=COLOURS[trial.algo], label=label)
    steps = np.array(list(DEEP_CFR)) / NODES_A_STEP
    axes.plot(steps, [*DEEP_CFR.values()], "*--", color="black", label="Deep CFR, published")
    log_scale(axes, "flop_holdem")
    axes.set(ylabel="exact exploitability (chips)")
    axes.set_xticks(LONG, map(str, LONG))
    figure.legend(loc="outside right center", frameon=False)
    figure.savefig(IMAGES / "poker.png", dpi=100)


def limit(flags: Namespace) -> None:
    arguments: dict[str, Any] = {"steps": 50 * 10**6, "settings": UNMEASURED}
    (runs,) = train_grid(flags, ["limit_holdem"], ["nrmdo"], flags.seeds[:1], **arguments).values()
    print("| opponent | nrmdo wins, mbb a game |")
    for bot in BOTS:
        mean = nrmdo.match(*runs, bot)["matches"][0]["mean_mbb"]
        print(f"| `{bot}` | {mean['value']:.0f} ± {mean['ci95']:.0f} |", flush=True)


if __name__ == "__main__":
    run_parts(__doc__, [flop, limit], has_seeds=True)

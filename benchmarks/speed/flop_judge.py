"""The exact judge of flop hold'em: known figures, and its time on one core. A few minutes."""

import argparse
import math
import resource
import time
from pathlib import Path

import numpy as np

from benchmarks.runs import train_all
from nrmdo.evaluation.bots.poker import PokerBot
from nrmdo.evaluation.flop_judge import FlopJudge
from nrmdo.policies.policy import UNIFORM, Mixture, Profile
from nrmdo.runs.storage.saved import SavedRun

KNOWN = {"fold": 75, "call": 38.8305, "raise": 112.6461, "uniform": 152.2265}  # in chips
TRAINING = {"algo": "neural_regret", "game": "flop_holdem", "steps": 10_000_000}


def latest(profile: Profile, count: int) -> Profile:
    """Returns an even mixture of each seat's latest networks, repeated if there are too few."""
    picks = [(mixture.members * count)[-count:] for mixture in profile]
    return tuple(Mixture(members, np.full(count, 1 / count)) for members in picks)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--run", type=Path, help="of flop_holdem; by default one is trained")
    if (path := parser.parse_args().run) is None:
        path = Path("runs", "flop_judge")
        train_all({path: TRAINING | {"settings": {"approx.period": 0}}}, jobs=1)
    run = SavedRun(path)
    context = run.context
    profiles = {rule: (Mixture.of(PokerBot.of(rule, context.game)),) * 2 for rule in KNOWN}
    policies: dict[str, Profile] = profiles | {"uniform": UNIFORM}
    policies |= {f"{count} a seat": latest(run.profile, count) for count in (1, 32)}
    print("| policy | exploitability | known | CPU seconds | bound, 64 flops | CPU seconds |")
    for name, profile in policies.items():
        FlopJudge(context, profile).bound(0, 0, np.random.default_rng(0))  # It loads the kernels.
        began = time.process_time()
        exact = (judge := FlopJudge(context, profile)).exact_results()["exploitability"]
        judged = time.process_time()
        bound = judge.bound(64, math.inf, np.random.default_rng(0))
        print(
            f"| {name} | {exact:.4f} | {KNOWN.get(name, '')} | {judged - began:.1f} | "
            f"{bound['approx_exploitability']:.2f} ± {bound['approx_exploitability_ci95']:.2f} | "
            f"{time.process_time() - judged:.1f} |",
            flush=True,
        )
    print(f"Peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6:.2f} GB")


if __name__ == "__main__":
    main()

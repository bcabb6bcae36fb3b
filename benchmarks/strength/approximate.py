"""Approximate exploitability beside the exact result, for weak and trained policies.

About five minutes on two cores.
"""

from functools import partial

import nrmdo
from benchmarks.runs import PLAIN, common_flags, in_parallel, train_all

POLICIES = {
    "weak": {"algo": "psro", "iterations": 1},
    "trained": {"algo": "nrmdo", "episodes": 2_000_000, "config": PLAIN},
}


def main() -> None:
    parser = common_flags(__doc__, "approx_check")
    parser.add_argument("--steps", type=int, help="as in `evaluate`")
    flags = parser.parse_args()
    requests = {
        flags.out / f"{game}_{kind}": {"game": game, "seed": 1, **arguments}
        for game in ("liars_dice", "leduc_poker", "kuhn_poker")
        for kind, arguments in POLICIES.items()
    }
    train_all(requests, flags.jobs)
    print("| run | exact | approximate | share |")
    check = partial(nrmdo.evaluate, approx=True, steps=flags.steps)
    for result in in_parallel(check, map(str, requests), jobs=flags.jobs):
        exact, bound = result["exploitability"], result["approx_exploitability"]
        interval = f"{bound:.4f} ± {result['approx_exploitability_ci95']:.4f}"
        print(f"| {result['run']} | {exact:.4f} | {interval} | {bound / exact:.0%} |")


if __name__ == "__main__":
    main()

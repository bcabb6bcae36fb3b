"""SP-PSRO with the paper's own neural settings, for an hour, beside the published curve.

Writes docs/images/deep_settings.png. Run it again to continue after a stop.
"""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from benchmarks.curves import COLOURS, IMAGES, PUBLISHED
from benchmarks.runs import common_flags, train_grid

GAME, ALGO = "liars_dice", "sp_psro"


def main() -> None:
    flags, config = (
        common_flags(__doc__, "benchmarks").parse_args(),
        f"configs/deep/{GAME}/{ALGO}.yaml",
    )
    (runs,) = train_grid(
        flags, [GAME], [ALGO], (1,), "paper", config=Path(config), minutes=60
    ).values()
    (records,) = runs.values()
    millions, ours = np.array([(r["episodes"] / 1e6, r["exploitability"]) for r in records]).T
    theirs = PUBLISHED[GAME]["million_episodes"], PUBLISHED[GAME][ALGO]
    figure = Figure(figsize=(6.5, 3.6), layout="constrained")
    axes = figure.subplots()
    axes.plot(millions, ours, ".-", color=COLOURS[ALGO], label="configs/deep/, seed 1")
    axes.plot(*theirs, "--", color="black", label="published, mean of three seeds")
    axes.set(title=f"{ALGO} on {GAME}", xlabel="episodes (millions)", ylabel="exploitability")
    axes.set(xlim=(0, 1.1 * millions[-1]), ylim=(0, None))
    axes.legend()
    figure.savefig(IMAGES / "deep_settings.png", dpi=110)
    print("| episodes | nrmdo | published |")
    for point in (*(x for x in (1, 5) if x < millions[-1]), millions[-1]):
        own, published = np.interp(point, millions, ours), np.interp(point, *theirs)
        print(f"| {point:.1f}M | {own:.3f} | {published:.3f} |")


if __name__ == "__main__":
    main()

"""Each paper's main figures, from configs/, with the published values drawn in.

About an hour on two cores. Writes docs/images/ and prints the tables of docs/results.md. Run it
again to continue after a stop.
"""

from benchmarks.runs import common_flags, run_commands

FIGURES = {
    "exact": ["exact_figures"],
    "deep": ["deep_figure"],
    "nxdo": ["meta_actions", "--only", "clones", "loss_games"],
}

if __name__ == "__main__":
    parser = common_flags(__doc__, "benchmarks")
    parser.add_argument("--only", nargs="+", choices=FIGURES, default=list(FIGURES))
    flags = parser.parse_args()
    shared = "--out", str(flags.out), "--jobs", str(flags.jobs)
    run_commands(*([*FIGURES[name], *shared] for name in flags.only))

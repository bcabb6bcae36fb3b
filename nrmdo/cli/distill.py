"""`nrmdo distill` copies a run's policy into one network for each seat."""

from argparse import Namespace

from nrmdo.cli.single_run import single_run


def run(arguments: Namespace) -> None:
    source = single_run(arguments.run, arguments.trust_code)
    copy = source.distill(arguments.out, steps=arguments.steps)
    before, after = source.metrics[-1], copy.metrics[-1]
    episodes = after["episodes"] - before["episodes"]
    print(f"One network a seat, from {episodes:,} more episodes, is in {arguments.out}")
    if "exploitability" in after:
        earlier = f"{before['exploitability']:.4g} before, " if "exploitability" in before else ""
        print(f"exploitability  {earlier}{after['exploitability']:.4g} after")
    else:
        print("This game has no exact exploitability. Evaluate both runs to see what it cost.")

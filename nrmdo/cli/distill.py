"""`nrmdo distill`."""

from argparse import Namespace

from nrmdo.reports.progress import figure, working
from nrmdo.runs.distilling import distill_run
from nrmdo.runs.saved import Opening, open_named


def run(arguments: Namespace) -> None:
    source = open_named(arguments.run, Opening(trust_code=arguments.trust_code))
    with working("Distilling"):
        before, after = distill_run(source, arguments.out, arguments.steps)
    episodes = after["episodes"] - before["episodes"]
    print(f"One network a seat, from {episodes:,} more episodes, is in {arguments.out}")
    if "exploitability" in after:
        earlier = (
            f"{figure(before['exploitability'])} before, " if "exploitability" in before else ""
        )
        print(f"exploitability  {earlier}{figure(after['exploitability'])} after")
    else:
        print("This game has no exact exploitability. Evaluate both runs to see what it cost.")

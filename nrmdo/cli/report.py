"""`nrmdo report` writes an HTML page about some runs."""

from argparse import Namespace

import nrmdo


def run(arguments: Namespace) -> None:
    path = nrmdo.report(
        arguments.runs, arguments.out, figures=arguments.figures, trust_code=arguments.trust_code
    )
    beside = f", and its plots in {path.parent / path.stem}_figures" if arguments.figures else ""
    print(f"Wrote {path}{beside}")

"""`nrmdo report` writes an HTML page about some runs."""

from argparse import Namespace

import nrmdo


def run(arguments: Namespace) -> None:
    out, figures = arguments.out, arguments.figures
    path = nrmdo.report(arguments.runs, out, figures=figures, trust_code=arguments.trust_code)
    beside = f", and its plots in {path.parent / path.stem}_figures" if figures else ""
    print(f"Wrote {path}{beside}")

"""`nrmdo report` writes an HTML page about some runs, or a PDF of their curves."""

from argparse import Namespace

import nrmdo


def run(arguments: Namespace) -> None:
    options = {
        key: getattr(arguments, key) for key in ("figures", "labels", "x_axis", "trust_code")
    }
    path = nrmdo.report(arguments.runs, arguments.out, **options)
    beside = f", and its plots in {path.parent / path.stem}_figures" if arguments.figures else ""
    print(f"Wrote {path}{beside}")

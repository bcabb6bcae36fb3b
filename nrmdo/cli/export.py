"""`nrmdo export`."""

from argparse import Namespace
from pathlib import Path

from nrmdo.errors import unknown
from nrmdo.reports.exports import FORMATS
from nrmdo.reports.outputs import require_new, unused, write_new
from nrmdo.reports.progress import working
from nrmdo.runs.saved import Opening, open_named


def run(arguments: Namespace) -> None:
    saved = open_named(arguments.run, Opening(trust_code=arguments.trust_code))
    suffix = ".csv" if arguments.out or saved.arena.tree else ".pt2"
    out = arguments.out or unused(Path(saved.path.resolve().name + suffix))
    if (kind := out.suffix.lower()) not in FORMATS:
        raise unknown("ending of --out", kind, FORMATS)
    require_new(out)
    with working("Exporting"):
        content = FORMATS[kind](saved)
    write_new({out: content})

"""`nrmdo report`."""

from argparse import Namespace
from pathlib import Path

from nrmdo.reports.contents import report
from nrmdo.reports.figures import rendered
from nrmdo.reports.outputs import require_new, unused, write_new
from nrmdo.reports.progress import working
from nrmdo.runs.folder import runs_inside
from nrmdo.runs.saved import Opening


def run(arguments: Namespace) -> None:
    out = arguments.out or unused(Path("report.html"))
    folder = out.parent / f"{out.stem}_figures"
    for path in (out, folder) if arguments.figures else (out,):
        require_new(path)
    names = [own for name in arguments.runs for own in runs_inside(Path(name)) or [name]]
    with working("Drawing"):
        page = report(list(dict.fromkeys(names)), Opening(trust_code=arguments.trust_code))
        files = {out: page.html().encode(errors="replace")}
        if kind := arguments.figures:
            files |= {
                folder / f"{name}.{kind}": rendered(f, kind) for name, f in page.figures.items()
            }
    write_new(files)

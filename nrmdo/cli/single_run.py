"""Opens the run of a command that takes only one."""

import re
from pathlib import Path

import nrmdo


def single_run(name: str, trust_code: bool) -> "nrmdo.Run":
    folder = Path(
        name if Path(name).exists() else re.sub(r"(?<=.)(@\d+)?(#\d+(/seat\d)?)?$", "", name)
    )
    if folder.is_dir() and not (folder / "run.json").exists():
        return nrmdo.Run(folder)  # This refuses a folder of runs, all of which `load` would open.
    return nrmdo.load(name, trust_code=trust_code)

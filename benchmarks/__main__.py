"""List the benchmarks, or run one, or run a whole folder of them.

Those that train continue after a stop, if they are run again.
"""

import ast
import subprocess
import sys
from argparse import REMAINDER, ArgumentParser
from pathlib import Path

HERE = Path(__file__).parent


def summaries() -> dict[str, str]:
    """By `folder/name`: the first line of each docstring, read without importing anything."""
    return {
        f"{path.parent.name}/{path.stem}": str(
            ast.get_docstring(ast.parse(path.read_bytes()))
        ).partition("\n")[0]
        for path in sorted(HERE.glob("*/[!_]*.py"))
    }


def main() -> None:
    parser = ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("name", nargs="?", help="such as speed/cfr, or speed for all of those")
    parser.add_argument("flags", nargs=REMAINDER, help="passed on; try --help")
    arguments, known = parser.parse_args(), summaries()
    if arguments.name is None:
        print(*(f"{name:22}{summary}" for name, summary in known.items()), sep="\n")
        return
    chosen = [name for name in known if arguments.name.strip("/") in (name, name.partition("/")[0])]
    if not chosen:
        parser.error(f"there is no {arguments.name}. Choose from: {', '.join(known)}")
    failed = []
    for name in chosen:  # each in a process of its own, so that one's failure stops no other
        print(f"\n## {name}", flush=True)
        command = [sys.executable, "-m", f"benchmarks.{name.replace('/', '.')}", *arguments.flags]
        if subprocess.run(command, check=False).returncode:
            failed.append(name)
    if failed:
        raise SystemExit(f"These failed: {', '.join(failed)}.")


if __name__ == "__main__":
    main()

"""`nrmdo respond` trains a best response to a policy, and saves it as a run."""

from argparse import Namespace
from pathlib import Path

import nrmdo
from nrmdo.config.sources import read_assignments
from nrmdo.errors import printable, shell_word
from nrmdo.formatting import against_key, opponents_in, return_text

_FLAGS = ("game", "steps", "out", "seed", "minutes", "workers", "device", "trust_code")


def run(arguments: Namespace) -> None:
    flags = {key: getattr(arguments, key) for key in _FLAGS}
    settings = read_assignments(arguments.set)
    response = nrmdo.respond(arguments.policy, **flags, settings=settings, progress=True)
    last = response.metrics[-1]
    for name in opponents_in(last):
        value, ci95, episodes = (
            last[against_key(name, key)] for key in ("return", "return_ci95", "episodes")
        )
        earned = return_text(value, ci95, exact=False)
        print(printable(f"Against {name} it earns {earned} (95%), over {episodes:,} episodes."))
    command = f"nrmdo evaluate {shell_word(response.path)} {shell_word(Path(arguments.policy))}"
    print(printable(f"Next:\n  {command}" + " --trust-code" * arguments.trust_code))

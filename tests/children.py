"""Commands in processes of their own, which begin with the libraries loaded."""

import itertools
import multiprocessing
import os
import resource
import signal
import sys
import tempfile
from pathlib import Path

from nrmdo.cli import main

FORK_SERVER = multiprocessing.get_context("forkserver")
FORK_SERVER.set_forkserver_preload(["tests.preloaded"])


class Child:
    """`prepare` is called in the child, before the command."""

    def __init__(self, arguments, prepare=None):
        self._output = tempfile.NamedTemporaryFile("r")  # noqa: SIM115
        arguments = [str(argument) for argument in arguments]
        self.process = FORK_SERVER.Process(
            target=_run, args=(arguments, prepare, self._output.name)
        )
        self.process.start()

    def end(self):
        """Its exit status, and all that it printed."""
        self.process.join(300)
        self.process.kill()
        with self._output as file:
            return self.process.exitcode, file.read()


def _run(arguments, prepare, output):
    # If a pool of workers started the fork server, then every child begins with Ctrl-C blocked.
    signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGINT])
    sys.stdout = sys.stderr = Path(output).open("w", buffering=1)  # noqa: SIM115
    if prepare:
        prepare()
    sys.exit(main(arguments))


def signal_within_write(number, write):
    """When that file of a checkpoint is written, but does not have its name yet."""
    replace, count = Path.replace, itertools.count()

    def signalling(partial, target):
        if target.parent.name in ("checkpoints", "policies") and next(count) == write:
            os.kill(os.getpid(), number)
        return replace(partial, target)

    Path.replace = signalling


def cap_files(size):
    signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))

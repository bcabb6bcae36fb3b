import subprocess
import sys

import numba
import numpy as np

from nrmdo.uniforms import next_uniform, uniforms
from tests.builders import ROOT

# When Numba unpacked the generator itself, this crashed within a few hundred interrupts.
INTERRUPTED = """
import signal
import numpy as np
from nrmdo.config.exact import MccfrSettings
from nrmdo.solvers.mccfr import Mccfr
from tests.builders import context_for

solver = Mccfr(context_for("kuhn_poker").compiled, MccfrSettings(), np.random.default_rng(0))
solver.update(1)
def interrupt(_, frame):
    if frame.f_globals is not globals():  # so never outside the `try`
        raise KeyboardInterrupt
signal.signal(signal.SIGALRM, interrupt)
for delay in np.linspace(1e-4, 1e-3, 2000):
    try:
        signal.setitimer(signal.ITIMER_REAL, delay)
        while signal.getitimer(signal.ITIMER_REAL)[0]:
            solver.update(1)
    except (KeyboardInterrupt, Exception):  # Numba may raise another error in its place
        pass
"""


def test_compiled_code_draws_the_generators_own_numbers():
    draw = numba.njit(lambda source: [next_uniform(source) for _ in range(5)])
    rng = np.random.default_rng(7)
    assert [*draw(uniforms(rng)), rng.random()] == np.random.default_rng(7).random(6).tolist()


def test_an_interrupt_on_the_way_into_compiled_code_does_not_crash():
    assert subprocess.run([sys.executable, "-c", INTERRUPTED], cwd=ROOT).returncode == 0

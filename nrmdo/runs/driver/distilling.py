"""Distills a run's policy into one network for each seat, and saves that as a new run."""

from pathlib import Path

import numpy as np

from nrmdo import timing
from nrmdo.algorithms.loop import Iteration
from nrmdo.config.learning import DISTILL_STEPS
from nrmdo.evaluation.exploitability import exact_results
from nrmdo.networks.devices import torch_settings
from nrmdo.runs.storage import folder
from nrmdo.runs.storage.checkpoints import Checkpoints
from nrmdo.runs.storage.metrics import MetricsLog, record_of
from nrmdo.runs.storage.saved import SavedRun, steps_or_default


def distill_run(run: SavedRun, out: Path, steps: int | None) -> None:
    from nrmdo.learners.imitation.profile_distillation import distilled  # which imports torch

    steps = steps_or_default(run.context, steps, DISTILL_STEPS)
    folder.require_free(out)
    config, context, before = run.config, run.context, run.records[-1]
    context.require_memory()
    with folder.writing_errors(out), folder.locked(out), torch_settings():
        folder.require_free(out)  # again, now that nobody else can take it
        watch = timing.Stopwatch()
        rng = np.random.default_rng([config.seed, 0, 2])
        profile, spent, diagnostics = distilled(run.profile, context, steps, rng)
        spent.update(run.last.spent)
        number = run.last.number + 1
        iteration = Iteration(number, ((), ()), profile, None, spent, diagnostics, converged=False)
        results = exact_results(context, iteration.profile) if context.is_exact else {}
        record = record_of(iteration, before["seconds"] + watch.lap(), results)
        folder.write_config(out, config, run.game, distilled_from=str(run.given_path))
        Checkpoints(out).save(iteration, record)
        MetricsLog(out, config, [record])

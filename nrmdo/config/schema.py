"""All the settings of a run."""

from typing import Literal

from pydantic import Field

from nrmdo.config.parts import (
    Count,
    DdqnSettings,
    DistillSettings,
    MwuSettings,
    PayoffSettings,
    Positive,
    PsroSettings,
    ResponseSettings,
    Settings,
    SpPsroSettings,
    Whole,
    setting,
)

DEFAULT_ITERATIONS = 20
LIMITS = ("iterations", "episodes", "minutes")


class Config(Settings):
    algo: Literal["psro", "apsro", "sp_psro"] = Field(description="The algorithm.")
    game: str = Field(description="An OpenSpiel game string or a catalog name.")
    seed: Whole = setting(0, "The same seed gives the same numbers.", ge=0)
    iterations: Count | None = setting(
        None, f"Stop after this many iterations; {DEFAULT_ITERATIONS} if no limit is given."
    )
    episodes: Count | None = setting(
        None, "Stop after the iteration that reaches this many episodes."
    )
    minutes: Positive | None = setting(
        None, "Stop after the iteration that reaches this much time."
    )
    workers: Count = setting(
        1, "Processes that train side by side. The numbers stay the same.", le=64
    )
    device: Literal["cpu", "cuda", "auto"] = setting("cpu", "Where networks learn.")
    simulator: Literal["auto", "compiled", "live"] = setting(
        "auto", "How episodes are played; auto means compiled if the game fits."
    )
    max_histories: Whole = setting(3_000_000, "The largest game that is compiled.", ge=0)

    response: ResponseSettings = ResponseSettings()
    ddqn: DdqnSettings = DdqnSettings()
    payoff: PayoffSettings = PayoffSettings()
    mwu: MwuSettings = MwuSettings()
    distill: DistillSettings = DistillSettings()
    psro: PsroSettings = PsroSettings()
    sp_psro: SpPsroSettings = SpPsroSettings()

    def unused_sections(self) -> set[str]:
        """The groups of settings that have no effect on this run."""
        used = {
            "psro": {"payoff", "psro"},
            "apsro": {"mwu"},
            "sp_psro": {"mwu", "distill", "sp_psro", *([] if self.sp_psro.anytime else ["payoff"])},
        }
        return {"payoff", "psro", "mwu", "distill", "sp_psro"} - used[self.algo]

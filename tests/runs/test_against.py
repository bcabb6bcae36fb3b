"""`--against` logs matches as training goes, and changes nothing else."""

import pytest
from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

import nrmdo
from nrmdo import timing
from nrmdo.algorithms.loop import Iteration
from nrmdo.config.encoding import PLAIN
from nrmdo.evaluation.bots.member import BotSpec
from nrmdo.policies.policy import UNIFORM
from nrmdo.runs.driver.watched_matches import Opponent, WatchedMatches
from tests.builders import context_for, make_config, numbers, output_of, quick_flags, quick_train
from tests.evaluation.test_bots import LOWEST, Lowest, lowest

WINS = "against/bot:random/wins"


def without_matches(path):
    return [{k: v for k, v in r.items() if not k.startswith("against/")} for r in numbers(path)]


def test_it_only_watches_and_goes_on_after_a_resume(kuhn_run, tmp_path, capsys):
    flags = *quick_flags(), "--iterations", 2, "--out", (path := tmp_path / "run")
    printed = output_of(capsys, "train", *flags, "--against", "bot:random", kuhn_run.path)
    run = nrmdo.train(resume=path, iterations=3)
    assert without_matches(path) == numbers(kuhn_run.path)
    assert f"wins {run.metrics[0][WINS]:.0%} against bot:random" in printed
    last, exact = run.metrics[-1], nrmdo.match(run, "random")["matches"][0]["mean"]["value"]
    for name, value, episodes in (("bot:random", exact, 200), (kuhn_run.path, 0, 2000)):
        assert (
            abs(last[f"against/{name}/return"] - value) < 1.5 * last[f"against/{name}/return_ci95"]
        )
        assert last[f"against/{name}/episodes"] == episodes
    events = EventAccumulator(str(path)).Reload().Scalars("1_against_by_steps/bot:random/wins")
    assert [event.step for event in events] == [record["steps"] for record in run.metrics]
    assert [e.value for e in events] == pytest.approx([record[WINS] for record in run.metrics])
    assert "Wins against work and time" in nrmdo.report(run, tmp_path / "r.html").read_text()
    assert WINS not in nrmdo.train(resume=path, iterations=4, against=[]).metrics[-1]


def test_a_bot_of_your_own_is_passed_again_and_no_code_is_imported(tmp_path, caplog):
    run = nrmdo.train("cfr", "kuhn_poker", out=tmp_path / "run", iterations=1, against=LOWEST)
    assert run.config["against"] == ["lowest"] and "against/lowest/wins" in run.metrics[0]
    run = nrmdo.train(resume=run, iterations=2)
    assert "Pass the opponent lowest again" in caplog.text
    assert "against/lowest/wins" not in run.metrics[-1]
    assert (
        "against/lowest/wins" in nrmdo.train(resume=run, iterations=3, against=LOWEST).metrics[-1]
    )
    with pytest.raises(nrmdo.UsageError, match="only with --trust-code"):
        nrmdo.train(config=run.config | {"against": ["json:loads"]}, out=tmp_path / "other")


def test_seeds_on_workers_play_their_matches_too(tmp_path):
    options = {"iterations": 1, "against": [LOWEST, "bot:random"], "seeds": [1, 2]}
    there, here = (
        nrmdo.train("mccfr", "kuhn_poker", out=tmp_path / str(n), workers=n, **options)[1]
        for n in (2, 1)
    )
    assert numbers(there.path) == numbers(here.path) and WINS in there.metrics[0]


def test_runs_with_and_without_history_meet(kuhn_run, tmp_path):
    against = [kuhn_run, lowest]
    run = quick_train(
        tmp_path / "run", "ppo", settings={"history": 1}, iterations=1, against=against
    )
    for match in nrmdo.match(run, *against)["matches"][:2]:
        logged = run.metrics[0][f"against/{match['opponent']}/return"]
        assert logged == pytest.approx(match["mean"]["value"], abs=0.1)


@pytest.mark.parametrize(
    ("against", "message"),
    [("bot:simple", "only gin_rummy"), (["random"] * 2, "name of its own"), ("gone", "gone")],
)
def test_a_bad_opponent_is_refused_before_anything_is_written(against, message, tmp_path):
    with pytest.raises(nrmdo.UsageError, match=message):
        nrmdo.train("cfr", "kuhn_poker", out=tmp_path / "run", against=against)
    assert not (tmp_path / "run").exists()


def test_a_bot_that_fails_later_does_not_end_the_run(tmp_path, caplog):
    stock = [Lowest() for _ in range(10)]
    bot = nrmdo.Bot(lambda seat: stock.pop())
    run = nrmdo.train("cfr", "kuhn_poker", out=tmp_path / "run", iterations=2, against=bot)
    assert len(run.metrics) == 2 and "has no match: bot raised IndexError" in caplog.text


@pytest.mark.parametrize("seconds", [0.02, 1.0])  # for an episode
def test_matches_take_under_a_tenth_of_a_long_run(seconds, monkeypatch):
    clock, context = [0.0], context_for("kuhn_poker")

    def make(game, seat, seed):
        clock[0] += seconds
        return Lowest()

    monkeypatch.setattr(timing, "now", lambda: clock[0])
    opponent = Opponent("slow", PLAIN, lambda context: BotSpec("slow", make).profile())
    matches, played = WatchedMatches(make_config(), [opponent]), []
    for number in range(1, 91):  # iterations of ten seconds
        iteration = Iteration(number, ((), ()), UNIFORM, None, {}, {}, False)
        played += [number] * bool(matches.results(iteration, context, 10 * number, number == 90))
    assert played[0] == 1 and played[-1] == 90 and len(played) >= 5 and clock[0] < 90

"""Bots in matches, in the lower bound, in reports and in `play`."""

import io
import itertools
import json
import sys

import numpy as np
import pyspiel
import pytest
from open_spiel.python.algorithms import evaluate_bots, expected_game_score
from open_spiel.python.policy import UniformRandomPolicy

import nrmdo
from nrmdo import timing
from nrmdo.cli import main
from nrmdo.config.learning import APPROX_STEPS
from nrmdo.evaluation.bots.member import BotSpec
from nrmdo.evaluation.scoring import score_responses
from nrmdo.policies.policy import UNIFORM
from nrmdo.rollouts.compiled import CompiledSimulator
from tests.builders import Prefers, context_for, output_of, quick_train
from tests.test_docs import blocks

NIM = "nim(pile_sizes=1;2;4,is_misere=False)"  # Seat 0 wins if it plays well.


class Lowest(pyspiel.Bot):
    """Plays the lowest legal action, and keeps a log of all that it is told."""

    def __init__(self):
        pyspiel.Bot.__init__(self)
        self.log = []

    def restart_at(self, state):
        self.log.append(("restart_at", state.history()))

    def inform_action(self, state, player, action):
        self.log.append(("inform_action", state.history(), player, action))

    def step(self, state):
        self.log.append(("step", state.history()))
        return state.legal_actions()[0]

    def actions(self):
        """The episode's actions, with None for its own."""
        return [entry[3] if entry[0] == "inform_action" else None for entry in self.log[1:]]


LOWEST = nrmdo.Bot(lambda seat: Lowest(), "lowest")


def lowest(features, legal, seat):
    return np.eye(legal.shape[1])[legal.argmax(axis=1)]


def only_match(*players, **options):
    return nrmdo.match(*players, **options)["matches"][0]


@pytest.fixture(scope="module")
def nim_run(tmp_path_factory):
    return nrmdo.train("lp", NIM, out=tmp_path_factory.mktemp("runs") / "nim")


@pytest.mark.parametrize(
    "game",
    ["leduc_poker", "phantom_ttt", "clone_leduc(clones=2)", "python_kuhn_poker"],
)
def test_a_new_bot_hears_of_each_action_of_its_episode_in_order(game):
    made = []
    bot = nrmdo.Bot(lambda seat: made.append((seat, Lowest())) or made[-1][1])
    nrmdo.match("bot:random", bot, game=game, episodes=8)
    assert [seat for seat, _ in made] == [1] * 8 + [0] * 8
    spiel = nrmdo.Bot("random").to_gymnasium(game)._context.game.spiel
    for seat, bot in made:
        state, expected = spiel.new_initial_state(), [("restart_at", [])]
        for action in bot.actions():
            if (mover := state.current_player()) == seat:
                expected.append(("step", state.history()))
            else:
                expected.append(("inform_action", state.history(), mover, action))
            state.apply_action(state.legal_actions()[0] if action is None else action)
        assert bot.log == expected and state.is_terminal()


def test_a_bot_is_called_as_openspiel_calls_it():
    theirs, ours = [Lowest(), Lowest()], []
    state = pyspiel.load_game("tic_tac_toe").new_initial_state()
    returns = evaluate_bots.evaluate_bots(state, theirs, np.random)
    bot = nrmdo.Bot(lambda seat: ours.append(Lowest()) or ours[-1])
    match = only_match(bot, LOWEST, game="tic_tac_toe", episodes=2)
    assert [ours[0].log, ours[-1].log] == [bot.log for bot in theirs]
    assert [match[f"seat_{seat}"]["value"] for seat in (0, 1)] == returns == [1, -1]
    assert (match["wins"], match["draws"], match["losses"]) == (0.5, 0, 0.5)


class BeatsLast(Lowest):
    """Plays what beats the opponent's last throw that it has heard of, and rock at first."""

    def __init__(self, seat):
        super().__init__()
        self.other, self.throw = 1 - seat, 0

    def inform_action(self, state, player, action):
        self.throw = (action + 1) % 3

    def inform_actions(self, state, actions):
        self.throw = (actions[self.other] + 1) % 3

    def step(self, state):
        assert state.is_simultaneous_node()
        return self.throw


def test_a_bot_hears_of_a_simultaneous_move_only_after_its_own():
    """Against four rocks it draws the first throw, in either seat."""
    match = only_match(nrmdo.Bot(BeatsLast), lowest, game="repeated_rps", episodes=2)
    assert [match[f"seat_{seat}"]["value"] for seat in (0, 1)] == [3, 3]
    rotating = nrmdo.Bot(lambda seat: pyspiel.make_roshambo_bot(seat, "rotatebot", 4))
    match = only_match(nrmdo.Bot(BeatsLast), rotating, game="repeated_rps", episodes=2)
    bots = [BeatsLast(0), pyspiel.make_roshambo_bot(1, "rotatebot", 4)]
    state = context_for("repeated_rps").game.simultaneous.new_initial_state()
    while not state.is_terminal():
        bots[0].inform_actions(state, actions := [bot.step(state) for bot in bots])
        state.apply_actions(actions)
    assert match["mean"] == {"value": state.returns()[0], "ci95": 0}


def test_a_run_earns_against_a_bot_what_openspiel_expects(kuhn_run):
    result = nrmdo.match(kuhn_run, "bot:random", "random", episodes=1500)
    (sampled, exact, _), (game, policy) = result["matches"], kuhn_run.to_openspiel()
    assert not result["exact"] and "wins" not in exact and exact["mean"]["ci95"] == 0
    for seat in (0, 1):
        policies = np.roll([policy, UniformRandomPolicy(game)], seat).tolist()
        value = expected_game_score.policy_value(game.new_initial_state(), policies)[seat]
        assert sampled[f"seat_{seat}"]["value"] == pytest.approx(value, abs=0.11)


@pytest.mark.parametrize(
    ("game", "settings"),
    [("leduc_poker", {}), ("liars_dice(dice_sides=3)", {"max_histories": 0, "history": 2})],
)
def test_a_bot_does_as_well_as_the_same_play_judged_exactly(game, settings, tmp_path):
    run = quick_train(tmp_path / "run", "ppo", game, settings, iterations=1)
    exact = only_match(run, lowest)["mean"]["value"]
    sampled = only_match(run, LOWEST, episodes=400)["mean"]
    assert abs(sampled["value"] - exact) < 1.5 * sampled["ci95"] < 0.5


def test_a_table_beats_mcts_where_it_can_and_workers_change_nothing(nim_run):
    match = only_match(nim_run, "bot:mcts(simulations=4)", episodes=60)
    assert match["seat_0"] == {"value": 1, "ci95": 0} and 0.5 < match["wins"] < 1
    assert match["wins"] - match["losses"] == pytest.approx(match["mean"]["value"])
    assert match == only_match(nim_run, "bot:mcts(simulations=4)", episodes=60, workers=2)
    assert match != only_match(nim_run, "bot:mcts(simulations=4)", episodes=60, seed=1)
    assert only_match(nim_run, "bot:mcts(simulations=2000)", episodes=5)["wins"] == 0.5


def test_the_manuals_bot_runs(capsys):
    """By playing on top of its opponent, it leaves that the whole bottom row, and loses."""
    (example,) = [text for _, _, text in blocks("real_games.md") if "pyspiel.Bot" in text]
    exec(example, {})
    assert float(capsys.readouterr().out) < 0.2


def test_the_command_shows_wins_draws_and_losses_and_a_bar(capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    arguments = ["evaluate", "bot:mcts(simulations=20)", "bot:random", "--game", "tic_tac_toe"]
    assert main([*arguments, "--episodes", "30", "--json"]) == 0
    printed = capsys.readouterr()
    (match,) = json.loads(printed.out)["matches"]
    assert match["wins"] > 0.6 > match["draws"] > 0 and "60/60" in printed.err
    row = output_of(capsys, *arguments, "--episodes", 30).splitlines()[-1]
    assert row.split()[-3:] == [f"{match[key]:.1%}" for key in ("wins", "draws", "losses")]


class Illegal(Lowest):
    def step(self, state):
        return 7


class Raising(Lowest):
    def inform_action(self, state, player, action):
        raise KeyError("lost count")


@pytest.mark.parametrize(
    ("bot", "game", "message"),
    [
        (nrmdo.Bot(lambda s: Illegal()), "kuhn_poker", "illegal action 7 in seat 1.* are 0, 1"),
        (nrmdo.Bot(lambda s: Raising()), "kuhn_poker", "KeyError in inform_action.*lost count"),
        (nrmdo.Bot(lambda: Lowest()), "kuhn_poker", r"TypeError in make\(seat\)"),
        (nrmdo.Bot(lambda seat: None), "kuhn_poker", "must give a pyspiel.Bot"),
        (nrmdo.Bot([Lowest(), Lowest()].__getitem__), "kuhn_poker", "the same bot twice"),
        (Lowest(), "kuhn_poker", r"as nrmdo.Bot\(make\)"),
        (LOWEST, "loss_game", "no bot can play it"),
        ("bot:mcts", "kuhn_poker", "would see hidden information"),
        ("bot:mcts", "matrix_rps", "would see hidden information"),
        ("bot:simple", "kuhn_poker", "only gin_rummy"),
        ("bot:simple", "gin_rummy(num_ranks=9)", "full deck"),
        ("bot:mtcs", NIM, "Did you mean 'bot:mcts'"),
        ("bot:mcts(rollouts=2)", NIM, "Unknown bot:mcts parameter"),
        ("bot:mcts(simulations=1)", NIM, "at least 2"),
    ],
)
def test_a_bot_that_cannot_play_gets_a_clear_error(bot, game, message):
    with pytest.raises(nrmdo.UsageError, match=message):
        nrmdo.match("bot:random", bot, game=game, episodes=4)


def test_the_simple_bot_gives_the_bound_on_gin_rummy(capsys):
    flags = "--game", "gin_rummy", "--steps", 100, "--episodes", 8
    result = json.loads(output_of(capsys, "evaluate", "random", *flags, "--json"))
    assert result["approx_opponents"] == ["bot:simple"] * 2 and not result["approx_cut_short"]
    assert result["approx_exploitability"] > 40 and "exploitability" not in result


def test_mcts_gives_a_bound_below_the_exact_result(capsys):
    flags = "random", "--game", NIM, "--approx", "--steps", 10, "--episodes", 200
    result = json.loads(output_of(capsys, "evaluate", *flags, "--json"))
    error = result["approx_exploitability"] - result["exploitability"]
    assert -0.15 < error < result["approx_exploitability_ci95"]
    assert "The bound comes from: bot:mcts(simulations=100)." in output_of(
        capsys, "evaluate", *flags
    )


def test_a_bot_can_be_judged_too():
    """It always passes in Kuhn poker, so a bet wins the ante."""
    result = nrmdo.evaluate(LOWEST, "kuhn_poker", steps=3000, episodes=100)
    assert result["approx_exploitability"] == 1 and "exploitability" not in result
    with pytest.raises(nrmdo.UsageError, match="lowest has no members"):
        nrmdo.match(LOWEST, game="kuhn_poker", members=True)


def random_bot(game, seat, seed):
    return pyspiel.make_uniform_random_bot(seat, seed)


def test_choosing_the_best_of_many_bots_does_not_raise_the_bound(rng):
    """Nothing gains against uniform rock-paper-scissors, but the best trial of 12 looks good."""
    context, responses = context_for("matrix_rps"), (Prefers(0), Prefers(0))
    bots = {f"bot {n}": BotSpec("bot", random_bot).profile() for n in range(12)}
    results = [score_responses(context, UNIFORM, responses, 40, rng, bots, True) for _ in range(10)]
    best_trials = [np.max(list(r["approx_trials"].values()), axis=0).mean() for r in results]
    assert (
        np.mean(best_trials) > 0.3 and np.mean([r["approx_exploitability"] for r in results]) < 0.1
    )


def test_a_bot_that_is_slow_or_fails_is_left_out_of_the_bound(rng, monkeypatch, caplog):
    clock = [0.0]

    class Slow(Lowest):
        def step(self, state):
            clock[0] += 1000
            return super().step(state)

    monkeypatch.setattr(timing, "now", lambda: clock[0])
    makers = {"broken": lambda *_: Illegal(), "slow": lambda *_: Slow()}
    bots = {name: BotSpec(name, make, gives_up=True).profile() for name, make in makers.items()}
    responses = Prefers(1), Prefers(1)
    results = score_responses(context_for("kuhn_poker"), UNIFORM, responses, 2000, rng, bots)
    assert results["approx_opponents"] == ["learned response"] * 2 and clock == [1000]
    assert "slow, which is too slow" in caplog.text and "broken, which failed" in caplog.text


def test_the_bound_keeps_to_five_minutes_and_says_so(monkeypatch, capsys):
    """On this clock, an episode takes 50 ms. The default steps would take hours."""
    clock = [0.0]

    def timed(method):
        def play(self, assignments, rng):
            clock[0] += 0.05 * len(assignments[0].picks)
            return method(self, assignments, rng)

        return play

    monkeypatch.setattr(timing, "now", lambda: clock[0])
    monkeypatch.setattr(CompiledSimulator, "play", timed(CompiledSimulator.play))
    monkeypatch.setattr(CompiledSimulator, "returns", timed(CompiledSimulator.returns))
    monkeypatch.setitem(APPROX_STEPS, "compiled", 400_000)
    printed = output_of(capsys, "evaluate", "random", "--game", "kuhn_poker", "--approx")
    assert "Time cut the responses' steps short" in printed and 200 < clock[0] < 300


def test_a_report_plays_the_bots_that_fit_each_game(nim_run, kuhn_run, tmp_path):
    page = nrmdo.report([nim_run, kuhn_run, "bot:mcts(simulations=500)"], tmp_path / "r.html")
    nim, kuhn = page.read_text().split("<h3>Against bot:mcts(simulations=500)</h3>")[1:]
    assert nim.partition("</table>")[0].count("50.0%") == 2
    assert "would see hidden information" in kuhn.partition("<h3>")[0]


def test_a_person_plays_a_stock_bot_and_one_from_a_file(tmp_path, monkeypatch, capsys):
    answers = "".join(f"{n}\n" for n in itertools.islice(itertools.cycle(range(7)), 100))
    monkeypatch.setattr(sys, "stdin", io.StringIO(answers))
    shown = output_of(
        capsys, "play", "bot:mcts", "--game", "connect_four", "--episodes", 1, "--seed", 0
    )
    assert "against bot:mcts" in shown and "0 won, 0 drawn, 1 lost" in shown
    (tmp_path / "mine.py").write_text("from tests.evaluation.test_bots import LOWEST")
    monkeypatch.setattr(sys, "stdin", io.StringIO("3\n" * 4))
    monkeypatch.setattr(sys, "path", list(sys.path))
    flags = "--game", "connect_four", "--episodes", 1
    shown = output_of(capsys, "play", f"{tmp_path}/mine.py:LOWEST", *flags)
    assert shown.count("The opponent plays: 0") == 3 and "1 won" in shown
    assert main(["play", "bot:simple"]) == 2 and "add --game" in capsys.readouterr().err

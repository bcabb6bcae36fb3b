"""A CFR+ update on XDO's last restricted game and on the full one, as Leduc gains clones."""

import itertools

from benchmarks.timing import seconds_per_call
from nrmdo.algorithms.loop import iterate, make_recipe
from nrmdo.algorithms.xdo.exact_responses import MaskMemory
from nrmdo.config.keys import build_config
from nrmdo.exact.trees.tree import Tree
from nrmdo.parallel.workers import Workers
from nrmdo.restricted.action_mask import restrict_tree
from nrmdo.rollouts.context import GameContext
from nrmdo.solvers.cfr import PLUS, Cfr


def cells(tree: Tree) -> str:
    solver = Cfr(tree, PLUS)
    seconds = seconds_per_call(lambda: solver.update(20), 1.0) / 20
    return f"{sum(len(own.move) for own in tree.infosets):,} | {seconds * 1e3:.3f} ms"


def main() -> None:
    print("| clones | sequences, full | update | sequences, restricted | update |")
    for clones in (1, 2, 20, 200, 4000):
        config = build_config({"algo": "xdo", "game": f"clone_leduc(clones={clones})"})
        context = GameContext(config)
        *_, last = itertools.islice(iterate(make_recipe(config, Workers(context)), 0), 15)
        game = restrict_tree(context.compiled, last.recall(MaskMemory).allowed)
        print(f"| {clones:,} | {cells(context.compiled)} | {cells(game.form)} |")


if __name__ == "__main__":
    main()

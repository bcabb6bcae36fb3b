"""What `history` gives back where the observation forgets. About ten minutes on one core."""

from benchmarks.runs import common_flags, train_all

HISTORIES = {"leduc_poker": 3, "liars_dice": 6}  # long enough to hold any episode


class ShownCard:
    """Seat 0 sees one of two cards, waits for seat 1, and wins by naming it."""

    actions = 2

    def start(self) -> tuple[int, ...]:
        return ()

    def player(self, moves: tuple[int, ...]) -> int | str | None:
        return ("chance", 0, 1, 0, None)[len(moves)]

    def chances(self, moves: tuple[int, ...]) -> dict[int, float]:
        return dict.fromkeys(range(2), 0.5)

    def legal_actions(self, moves: tuple[int, ...]) -> range:
        return range(1 if len(moves) == 1 else 2)

    def step(self, moves: tuple[int, ...], move: int) -> tuple[int, ...]:
        return (*moves, move)

    def observe(self, moves: tuple[int, ...]) -> list[bool]:
        phase = moves[0] if len(moves) == 1 else len(moves)
        return [phase == column for column in range(4)]

    def returns(self, moves: tuple[int, ...]) -> tuple[int, int]:
        return (1, -1) if moves[-1] == moves[0] else (-1, 1)


def main() -> None:
    flags = common_flags(__doc__, "history").parse_args()
    requests = {}
    for history in (0, 1):
        arguments = {"game": ShownCard, "episodes": 30_000, "settings": {"history": history}}
        requests[flags.out / f"shown_card_{history}"] = {"algo": "nrmdo", **arguments}
    for game, longest in HISTORIES.items():
        for view, history in (("observation", longest), ("auto", 0)):
            settings = {"view": view, "history": history}
            arguments = {"game": game, "episodes": 3_000_000, "settings": settings}
            requests[flags.out / f"{game}_{view}_{history}"] = {"algo": "nrmdo", **arguments}
    results = train_all(requests, flags.jobs)
    print("| run | value | exploitability |")
    for path, (*_, last) in results.items():
        print(f"| {path.name} | {last['value']:.4f} | {last['exploitability']:.4f} |")


if __name__ == "__main__":
    main()

"""Games with many players or large supports, against the release `RELEASE`.

That release runs this file too, in a process of its own. It is taken from the clone's history.
"""

import itertools
import json
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import gamekit as gk
from benchmarks import games
from benchmarks.large_supports import guess_my_number, ranking_duel_by_oracle
from benchmarks.measure import measure

RELEASE, CAP = "e88b5ea", 60

Case = tuple[str, str, Callable[[], Any]]  # its kind, its size, and the game


def general_oracles(players: int, items: int) -> gk.IntegerGame:
    from gamekit.games.integer import as_integer_game

    return as_integer_game(games.selection_game(players, items, 0.5, "positive", 20))


def cases() -> Iterator[Case]:
    make: Callable[[], Any]
    for players, items in (20, 20), (40, 30), (60, 50):
        size = f"{players} players, {items} binaries"
        for kind, share in itertools.product(["equal", "positive"], [0.2, 0.5, 0.8]):
            make = partial(games.selection_game, players, items, share, kind, 20)
            yield f"knapsacks, {kind} interactions", size, make
        make = partial(games.awkward_knapsack, players, items, "crowding")
        yield "knapsacks, with a potential", size, make
        yield "knapsacks by MILP", size, partial(general_oracles, players, items)
        yield "cars, with a potential", size, partial(games.charging_game, players, items, 20)
    for players, items, share in (20, 20, 0.2), (20, 20, 0.5), (20, 20, 0.8), (40, 30, 0.5):
        make = partial(games.selection_game, players, items, share, "any sign", 20)
        size = f"{players} players, {items} binaries"
        yield "knapsacks, interactions of any sign", size, make
    yield "guess my number", "100 numbers", partial(guess_my_number, 100)
    for chances in "Zipf", "unequal":
        make = partial(ranking_duel_by_oracle, 20, chances)
        yield "a ranking duel, by oracle alone", f"20 pages, {chances}", make


def measured(number: int) -> dict[str, Any]:
    _, _, make = list(cases())[number]
    return measure(make, gk.solve, CAP)


def last_release() -> Iterator[dict[str, Any]]:
    from benchmarks.versus import export

    with tempfile.TemporaryDirectory() as folder:
        export(RELEASE, Path(folder))
        for number, (kind, size, _) in enumerate(cases()):
            command = [sys.executable, "-m", "benchmarks.last_release", str(number)]
            theirs = subprocess.run(command, cwd=folder, capture_output=True, check=True)
            runs = {"gamekit": measured(number), "baseline": json.loads(theirs.stdout)}
            yield {"game": size, "kind": kind, "cap": CAP} | runs


if __name__ == "__main__":
    assert Path(gk.__file__).parent.samefile("gamekit"), gk.__file__
    print(json.dumps(measured(int(sys.argv[1]))))

"""A result as a pandas table."""

from collections.abc import Iterator
from typing import Any

from gamekit.core.spaces import Strategy
from gamekit.core.tables import distinct
from gamekit.display.summary import Summary
from gamekit.games import ExtensiveGame


def behavior_rows(found: Summary, game: ExtensiveGame) -> Iterator[tuple[Any, ...]]:
    reach = game.reach(found.strategies)
    for p, behavior in enumerate(game.behavior_of(found.strategies)):
        for (name, chances), reached in zip(behavior.items(), reach[p], strict=True):
            for action, chance in zip(game.spaces[p].actions[name], chances, strict=True):
                yield game.player_names[p], name, reached, action, chance


def frame(found: Summary) -> Any:
    import pandas as pd  # slow to import

    game = found.game
    if isinstance(game, ExtensiveGame) and found.joint is None:
        columns = ["player", "infoset", "reached", "action", "probability"]
        return pd.DataFrame(behavior_rows(found, game), columns=columns)

    def row(p: int, chance: float, strategy: Strategy, **first: int) -> dict[str, Any]:
        facts = first | {"player": game.player_names[p], "probability": chance}
        values = game.with_names(p, strategy)
        headers = distinct([*facts, *values])  # a variable may be called "probability" too
        return dict(zip(headers, [*facts.values(), *values.values()], strict=True))

    rows = []
    if found.joint is None:
        for p, mixed in enumerate(found.strategies):
            for strategy, chance in zip(mixed.support, mixed.probabilities, strict=True):
                rows.append(row(p, chance, strategy))
    else:
        for i, profile in enumerate(found.joint.support):
            for p, strategy in enumerate(profile):
                rows.append(row(p, found.joint.probabilities[i], strategy, profile=i))
    return pd.DataFrame(rows)

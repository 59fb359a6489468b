"""How each family of games is shown. One that is not listed here gets the plain view."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from gamekit import games
from gamekit.core.game import Game
from gamekit.core.spaces import Strategy
from gamekit.core.tables import literal
from gamekit.core.variables import in_one_cell, is_plain
from gamekit.display import model_pictures, network_pictures, pictures, tree_pictures
from gamekit.display.summary import Summary
from gamekit.games.networks import NetworkGame


def plain_strategy(game: Game, p: int, strategy: Strategy) -> str:
    return literal(strategy)


def named_variables(game: Game, p: int, point: Strategy) -> str:
    hers = game.variables(p)
    return literal(point) if is_plain(hers) else in_one_cell(hers, point)


def named_choice(game: Game, p: int, index: Strategy) -> str:
    return str(game.with_names(p, index)["strategy"])


def named_ranking(game: Game, p: int, ranking: Strategy) -> str:
    return ", ".join(game.with_names(p, ranking)["strategy"]) if game.names else literal(ranking)


def items_taken(game: Game, p: int, selection: Strategy) -> str:
    if not game.names and len(selection) <= 20:
        return literal(selection)
    taken = [game.names[i] if game.names else str(i) for i, x in enumerate(selection) if x]
    return "items " + ", ".join(taken) if taken else "no items"


def setups_and_sales(game: Game, p: int, plan: Strategy) -> str:
    setups = [t for t, setup in enumerate(plan.setups) if setup]
    return f"setups in periods {literal(setups)}, sales {literal(np.round(plan.sales, 2))}"


def edges_and_nodes(game: NetworkGame, p: int, route: Strategy) -> str:
    nodes = [game.trips[p][0], *(game.edges[e][1] for e in route)]
    return f"{' > '.join(map(literal, nodes))}, by the edges {literal(route)}"


def moves_made(game: games.ExtensiveGame, p: int, plan: Strategy) -> str:
    return ", ".join(f"{game.set_name(p, name)}: {literal(action)}" for name, action in plan)


def named_targets(game: Game, p: int, strategy: Strategy) -> str:
    named = game.with_names(p, strategy)["strategy"]
    return (", ".join(map(str, named)) or "nothing") if p == 0 else str(named)


class View(NamedTuple):
    draw: Callable[[Any, Summary], Any] = pictures.coordinates  # returns a Matplotlib figure
    describe: Callable[[Any, int, Strategy], str] = plain_strategy  # one pure strategy, in words
    has_columns: bool = False  # whether each variable gets a column of a player's table


VIEWS: dict[type, View] = {
    games.NormalFormGame: View(pictures.normal_form, named_choice),
    games.Blotto: View(pictures.blotto, named_variables),
    games.ColonelLotto: View(pictures.colonel_lotto),
    games.GeneralLotto: View(pictures.general_lotto),
    games.RankingDuel: View(pictures.ranking, named_ranking),
    games.SearchTreeDuel: View(pictures.search_tree, named_variables),
    games.MatchingDuel: View(pictures.matching),
    games.KnapsackGame: View(pictures.knapsack, items_taken),
    games.KidneyExchangeGame: View(pictures.kidney_exchange),
    games.LotSizingGame: View(pictures.lot_sizing, setups_and_sales),
    games.CongestionGame: View(network_pictures.resources),
    NetworkGame: View(network_pictures.network, edges_and_nodes),
    games.ExtensiveGame: View(tree_pictures.tree, moves_made),
    games.SecurityGame: View(pictures.security, named_targets),
    games.IntegerGame: View(model_pictures.variables, named_variables, has_columns=True),
}


def view_of(game: Game) -> View:
    return next((VIEWS[kind] for kind in type(game).__mro__ if kind in VIEWS), View())

"""The native format: a JSON object with a family's name and its constructor's arguments."""

import inspect
import json
import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from gamekit import games
from gamekit.core import inputs
from gamekit.core.errors import GameError
from gamekit.core.game import Game
from gamekit.formats import files, native_trees
from gamekit.formats import native_parts as parts

VERSION = 3
NEW_IN_VERSION_3 = (
    "normal-form",
    "congestion",
    "routing",
    "network-formation",
    "extensive",
    "security",
)


def constructor_arguments(game: Game) -> Mapping[str, Any]:
    return {name: getattr(game, name) for name in inspect.signature(type(game)).parameters}


class Family(NamedTuple):
    """By default, a file holds the constructor's arguments, which the game keeps as attributes."""

    kind: type[Game]
    read: Callable[..., Game] | None = None  # takes the keys of the file as its arguments
    write: Callable[[Any], Mapping[str, Any]] = constructor_arguments


FAMILIES = {
    "matrix": Family(games.MatrixGame, parts.read_matrix_game, parts.write_matrix_game),
    "normal-form": Family(games.NormalFormGame, parts.read_normal_form, parts.write_normal_form),
    "bilinear": Family(games.BilinearGame, parts.read_bilinear_game, parts.write_bilinear_game),
    "blotto": Family(games.Blotto),
    "colonel-lotto": Family(games.ColonelLotto),
    "general-lotto": Family(games.GeneralLotto),
    "ranking-duel": Family(games.RankingDuel),
    "search-tree-duel": Family(games.SearchTreeDuel),
    "matching-duel": Family(games.MatchingDuel, parts.read_matching_duel),
    "knapsack": Family(games.KnapsackGame),
    "lot-sizing": Family(games.LotSizingGame),
    "kidney-exchange": Family(games.KidneyExchangeGame),
    "congestion": Family(games.CongestionGame, write=parts.write_congestion_game),
    "routing": Family(games.RoutingGame),
    "network-formation": Family(games.NetworkFormationGame),
    "extensive": Family(games.ExtensiveGame, native_trees.read, native_trees.write),
    "security": Family(games.SecurityGame),
    "integer": Family(games.IntegerGame, parts.read_integer_game, parts.write_integer_game),
}


def needed_version(contents: Mapping[str, Any]) -> tuple[int, str]:
    """The oldest version that holds these contents, and what the one before it lacks."""
    listed = contents.get("players")
    entries = listed if isinstance(listed, list) else []
    players = [each for each in entries if isinstance(each, dict)]
    if (family := str(contents.get("game")).strip().casefold()) in NEW_IN_VERSION_3:
        return 3, f'"{family}" game'
    if contents.get("products") is not None:
        return 3, '"products"'
    if any("hidden" in each for each in players):
        return 3, '"hidden"'
    if any(isinstance(each.get("variables"), list) for each in players):
        return 3, "names of variables"
    if parts.has_numerals(contents):
        return 3, "numbers in quotes"
    return (2, '"helpers"') if any("helpers" in each for each in players) else (1, "")


def write(game: Game) -> str:
    family = next((name for name, each in FAMILIES.items() if type(game) is each.kind), None)
    if isinstance(game, games.PolymatrixGame):
        raise GameError("a PolymatrixGame is made of your own oracles, and a file holds no code")
    if family is None:
        raise GameError(f"{type(game).__name__} is not a built-in family, so it cannot be saved")
    contents = {"game": family, **FAMILIES[family].write(game)}
    data = {"format": f"gamekit/{needed_version(contents)[0]}", **contents}
    data["player_names"] = game.player_names
    lines = [f'  "{k}": {files.to_json(v)}' for k, v in data.items() if v is not None]
    return "{\n" + ",\n".join(lines) + "\n}\n"


def check_version(data: Any) -> None:
    expected = 'expected a JSON object with "format": "gamekit/1", "gamekit/2" or "gamekit/3"'
    if isinstance(data, dict) and data.keys() & {"strategies", "profiles", "equilibria"}:
        raise GameError("this is an answer, and not a game; check it with gamekit verify GAME FILE")
    if not isinstance(data, dict) or "format" not in data:
        raise GameError(f"this is not a saved game; {expected}")
    found = re.fullmatch(r"gamekit/([1-9]\d{0,8})", str(data["format"]))
    if not found:
        raise GameError(f"the format is {inputs.show(data['format'])}; {expected}")
    if int(found[1]) > VERSION:
        raise GameError(
            f"the format is {found[0]}, and this gamekit reads up to gamekit/{VERSION}; "
            "upgrade the gamekit-book package"
        )
    needed, part = needed_version(data)
    if int(found[1]) < needed:
        raise GameError(f"the format is {found[0]}, which has no {part}; expected gamekit/{needed}")


def caution_about_types(family: str, data: dict[str, Any]) -> None:
    """Python takes true for 1, and anything for a name."""
    for key, value in data.items():
        if key == "names" and family in ("matrix", "normal-form"):  # a list for each player
            caution_about_names(key, [name for side in value or [] for name in side or []])
        elif key in ("names", "player_names"):
            caution_about_names(key, value or [])
        elif key != "nodes":  # an action may well be called true
            numbers = [each | {"integer": None} for each in value] if key == "players" else value
            if parts.holds(numbers, bool):
                files.caution(
                    f"{key} holds true or false, which count as 1 and 0; expected numbers"
                )


def caution_about_names(key: str, names: list[Any]) -> None:
    for name in names:
        if name is None or isinstance(name, bool | list | dict):
            shown = json.dumps(name)[:40]
            files.caution(f"{key} holds {shown}, which is no name; expected a string")


def read(path: Path) -> Game:
    data = files.parse_json(files.read_text(path))
    check_version(data)
    family = files.family(files.keys("the file", data, ["game"], data)["game"], FAMILIES)
    make = FAMILIES[family].read or FAMILIES[family].kind
    parameters = inspect.signature(make).parameters
    required = [name for name, p in parameters.items() if p.default is p.empty]
    optional = [name for name in parameters if name not in required]
    files.keys(f"a {family} game", data, ["format", "game", *required], [*optional, "player_names"])
    game: Game = make(**{name: data[name] for name in parameters if name in data})
    if data.get("player_names") is not None:
        names = inputs.items("player_names", data["player_names"], len(game.spaces))
        game.player_names = tuple(map(str, names))
    caution_about_types(family, data)
    return game

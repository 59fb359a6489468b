"""Trees and behavior strategies in JSON. The nodes are a flat list, so any depth can be read."""

from collections.abc import Hashable, Mapping
from typing import Any

from gamekit.core import inputs
from gamekit.core.errors import GameError
from gamekit.core.inputs import Array
from gamekit.formats import numerals
from gamekit.formats.files import keys
from gamekit.games.extensive import ExtensiveGame, numbered_players
from gamekit.games.sequence_form import SequenceForm
from gamekit.games.tree_nodes import Fork, limit_nodes
from gamekit.spaces.tree_plans import TreePlans


def write_node(node: Any) -> Any:
    if not isinstance(node, Fork):
        return list(map(numerals.for_json, node))
    if node.player is None:
        chances = list(map(numerals.for_json, node.probabilities))
        return {"actions": node.actions, "probabilities": chances}
    return {"player": node.player, "infoset": node.infoset, "actions": node.actions}


def write(game: ExtensiveGame) -> dict[str, Any]:
    written = {node: write_node(node) for node in set(game.nodes)}
    names = [list(hers.items()) for hers in game._file_names]
    return {"nodes": [written[x] for x in game.nodes], "set_names": names if any(names) else None}


def read_numbers(name: str, data: Any, length: int | None = None) -> tuple[Any, ...]:
    return tuple(numerals.from_json(name, each) for each in inputs.items(name, data, length))


def read_node(name: str, data: Any) -> Any:
    if isinstance(data, list):
        return read_numbers(name, data)
    is_chance = isinstance(data, dict) and "probabilities" in data
    keys(name, data, ["actions", *(["probabilities"] if is_chance else ["player", "infoset"])])
    actions = inputs.hashable(f"{name}.actions", inputs.items(f"{name}.actions", data["actions"]))
    if not 0 < len(actions) == len(set(actions)):
        raise GameError(f"{name}.actions is {inputs.show(actions)}; expected different actions")
    if is_chance:
        chances = read_numbers(f"{name}.probabilities", data["probabilities"], len(actions))
        return Fork(None, None, actions, chances)
    player = inputs.integer(f"{name}.player", data["player"])
    return Fork(player, inputs.hashable(f"{name}.infoset", data["infoset"]), actions)


def read(nodes: Any, set_names: Any = None) -> ExtensiveGame:
    limit_nodes(len(entries := inputs.items("nodes", nodes)))
    listed = [read_node(f"nodes[{i}]", entry) for i, entry in enumerate(entries)]
    game = ExtensiveGame._from_form(SequenceForm(listed, numbered_players(listed)))
    if set_names is not None:
        for p, pairs in enumerate(inputs.items("set_names", set_names, len(game.spaces))):
            for pair in inputs.items(f"set_names[{p}]", pairs):
                infoset, name = inputs.items(f"an entry of set_names[{p}]", pair, 2)
                game._file_names[p][inputs.hashable("a set", infoset)] = str(name)
    return game


def write_behavior(space: TreePlans, behavior: Mapping[Hashable, Array]) -> dict[str, Any]:
    return {
        "behavior": [
            {"infoset": name, "actions": space.actions[name], "probabilities": chances}
            for name, chances in behavior.items()
        ]
    }


def read_behavior(name: str, data: Any) -> dict[Hashable, Any]:
    behavior: dict[Hashable, Any] = {}
    for i, entry in enumerate(inputs.items(name, keys(name, data, ["behavior"])["behavior"])):
        place = f"{name}.behavior[{i}]"
        keys(place, entry, ["infoset", "actions", "probabilities"])
        infoset = inputs.hashable(f"{place}.infoset", entry["infoset"])
        actions = inputs.hashable(place, inputs.items(f"{place}.actions", entry["actions"]))
        if infoset in behavior or len(set(actions)) < len(actions):
            raise GameError(f"{place} repeats an information set or an action")
        chances = read_numbers(f"{place}.probabilities", entry["probabilities"], len(actions))
        behavior[infoset] = dict(zip(actions, chances, strict=True))
    return behavior

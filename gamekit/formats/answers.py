"""Results as lines of JSON, and the check of such a line against its game."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gamekit.api.commitment import verify_commitment
from gamekit.api.correlated import verify_correlated
from gamekit.api.results import Commitment, CorrelatedEquilibrium, Equilibrium, Independent, Result
from gamekit.api.verify import verify
from gamekit.core import inputs
from gamekit.core.errors import GameError
from gamekit.core.game import Game, by_player
from gamekit.core.strategies import MixedStrategy
from gamekit.core.variables import is_plain
from gamekit.core.verification import Verification
from gamekit.formats import files
from gamekit.formats.native_parts import write_variables
from gamekit.formats.native_trees import read_behavior, write_behavior
from gamekit.games import ExtensiveGame, IntegerGame
from gamekit.spaces.production_plans import Plan


@dataclass(frozen=True, repr=False)
class Listing:
    """Any number of equilibria of one game. If it is empty and complete, there is no pure one."""

    equilibria: list[Equilibrium]
    complete: bool

    @property
    def converged(self) -> bool:
        return self.complete and all(each.converged for each in self.equilibria)

    def __repr__(self) -> str:
        count = len(self.equilibria)
        if count == 0 and self.complete:
            return "There is no pure equilibrium."
        title = "1 equilibrium" if count == 1 else f"{count} equilibria"
        title += ", best first." if self.complete else ", and there may be more."
        return "\n\n".join([title, *map(repr, self.equilibria)])


def finite(regret: float) -> float | None:
    """JSON has no infinity, so null stands for a regret that no oracle had the time to bound."""
    return regret if math.isfinite(regret) else None


def encoded(strategies: Any) -> list[Any]:
    return [s._asdict() if isinstance(s, Plan) else s for s in strategies]


def write(found: Result | Listing, file: str | None = None) -> str:
    data: dict[str, Any] = {} if file is None else {"file": file}
    if isinstance(found, Listing):
        entries = list(map(as_data, found.equilibria))
        return files.to_json(data | {"complete": found.complete, "equilibria": entries})
    return files.to_json(data | as_data(found))


def mixture_data(mixed: MixedStrategy) -> dict[str, Any]:
    data = {"support": encoded(mixed.support), "probabilities": mixed.probabilities}
    if mixed.fractions is not None:
        data["fractions"] = list(map(str, mixed.fractions))
    return data


def as_data(found: Result) -> dict[str, Any]:
    data: dict[str, Any] = {"payoffs": found.payoffs}
    if hasattr(found, "value"):
        data["value"] = found.value
    data |= {"regret": finite(found.regret), "tol": found.tol, "converged": found.converged}
    data |= {"method": found.method, "player_names": found.game.player_names}
    if found.game.names:
        data["names"] = found.game.names
    if isinstance(found.game, IntegerGame):
        everybody = [found.game.variables(p) for p in range(len(found.game.spaces))]
        if not all(map(is_plain, everybody)):
            data["variables"] = list(map(write_variables, everybody))
    if isinstance(found, Commitment):
        data["leader"] = found.leader
    if isinstance(found, Independent):
        if found.bound is not None:
            data["bound"] = finite(found.bound)
        if isinstance(found.game, ExtensiveGame):
            data["strategies"] = list(map(write_behavior, found.game.spaces, found.behavior))
        else:
            data["strategies"] = list(map(mixture_data, found.strategies))
    elif isinstance(found, CorrelatedEquilibrium):
        data |= {"profiles": [*map(encoded, found.profiles)], "probabilities": found.probabilities}
    return data


def read(path: Path, game_file: str) -> list[dict[str, Any]]:
    """The profiles of a file's one result or, from the output of a batch, of this game's last."""
    text = files.read_text(path)
    lines = [line.strip() for line in text.split("\n") if line.strip()]
    batch = len(lines) > 1 and all(line[0] + line[-1] == "{}" for line in lines)
    results = [files.parse_json(part) for part in (lines if batch else [text])]
    if batch:
        wanted = Path(game_file).resolve()
        results = [r for r in results if Path(str(r.get("file"))).resolve() == wanted]
        if not results:
            raise GameError(f'it has {len(lines)} results, and none has "file": "{game_file}"')
    entries = results[-1:]
    if isinstance(results[-1], dict) and "equilibria" in results[-1]:
        entries = list(inputs.items("equilibria", results[-1]["equilibria"]))
        if not entries:
            raise GameError("its list of equilibria is empty, so there is nothing to check")
    for data in entries:
        if not isinstance(data, dict) or ("strategies" in data) == ("profiles" in data):
            raise GameError('expected a JSON object with either "strategies" or "profiles"')
    return entries


def check(game: Game, data: dict[str, Any]) -> Verification:
    """Only the strategies are read: the payoffs and regret that a file claims prove nothing."""
    if "profiles" in data:
        profiles = inputs.items("profiles", data["profiles"])
        return verify_correlated(game, MixedStrategy(profiles, data.get("probabilities")))
    profile: list[Any] = []
    for p, entry in enumerate(by_player(game, "strategies", data["strategies"])):
        if isinstance(game, ExtensiveGame) and isinstance(entry, dict) and "behavior" in entry:
            profile.append(read_behavior(f"strategies[{p}]", entry))
            continue
        files.keys(f"strategies[{p}]", entry, ["support", "probabilities"], ["fractions"])
        profile.append(MixedStrategy(entry["support"], entry["probabilities"]))
    if data.get("leader") is not None:
        return verify_commitment(game, profile, data["leader"])
    return verify(game, profile)

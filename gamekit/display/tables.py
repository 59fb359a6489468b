"""A result as tables."""

from gamekit.core import variables
from gamekit.core.strategies import MixedStrategy
from gamekit.core.tables import Report, Table, literal, lottery, number, printable
from gamekit.core.tolerance import USUAL_TOL
from gamekit.display.families import view_of
from gamekit.display.summary import Summary
from gamekit.games import ExtensiveGame

# Of a player's information sets, the first so many are shown.
MOST_SETS = 20


def strategy_table(found: Summary, p: int) -> Table:
    game, mixed = found.game, found.strategies[p]
    view = view_of(game)

    def cells(i: int) -> list[str]:
        if view.has_columns:
            return variables.cells(game.variables(p), mixed.support[i])
        return [view.describe(game, p, mixed.support[i])]

    title = f"{game.player_names[p]}: payoff {found.payoff_text(p)}"
    headers = variables.headers(game.variables(p)) if view.has_columns else ["strategy"]
    return lottery(title, headers, mixed.probabilities, cells, mixed.fractions)


def behavior_tables(found: Summary, game: ExtensiveGame) -> list[Table]:
    tables, reach = [], game.reach(found.strategies)
    for p, behavior in enumerate(game.behavior_of(found.strategies)):
        rows: list[tuple[str, ...]] = []
        for (name, chances), reached in zip(behavior.items(), reach[p][:MOST_SETS], strict=False):
            pairs = zip(game.spaces[p].actions[name], chances, strict=True)
            play = ", ".join(f"{literal(action)} {number(x)}" for action, x in pairs if x > 0)
            rows.append((printable(game.set_name(p, name)), number(reached), printable(play)))
        if len(behavior) > MOST_SETS:
            rows.append((f"({len(behavior) - MOST_SETS} more)", "", ""))
        title = printable(f"{game.player_names[p]}: payoff {found.payoff_text(p)}")
        tables.append(Table(title, ("information set", "reached", "actions"), rows))
    return tables


def profile_table(found: Summary, joint: MixedStrategy) -> Table:
    game = found.game

    def cells(i: int) -> list[str]:
        return [view_of(game).describe(game, p, each) for p, each in enumerate(joint.support[i])]

    earned = (f"{name} {found.payoff_text(p)}" for p, name in enumerate(game.player_names))
    return lottery("payoffs: " + ", ".join(earned), game.player_names, joint.probabilities, cells)


def report(found: Summary) -> Report:
    game = found.game
    if found.joint is not None:
        tables = [profile_table(found, found.joint)]
    elif isinstance(game, ExtensiveGame):
        tables = behavior_tables(found, game)
    else:
        tables = [strategy_table(found, p) for p in range(len(game.spaces))]
    value = f"value {found.payoff_text(0)}, " if found.has_value else ""
    heading = found.title if found.converged else "NOT CONVERGED: best profile so far"
    tol = f", tol {found.tol:g}" if found.tol > USUAL_TOL else ""
    if found.leader is not None and found.bound is not None:
        value += (
            f"{printable(game.player_names[found.leader])} leads, bound {number(found.bound)}, "
        )
    facts = f"{value}regret {found.regret:.2g}{tol}, method {found.method}"
    return Report(f"{heading} of {type(game).__name__}: {facts}", tables)

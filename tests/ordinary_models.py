"""Random cvxpy games in the shapes and sizes that people write, half of them in awkward units.

The referee is cvxpy with `scipy.optimize.milp`, on the same model in plain units, or brute force
where a player has a few binaries. A large trial, outside the test suite:

    python -m tests.ordinary_models FIRST_SEED COUNT
"""

import itertools
import sys
import warnings
from collections import Counter
from typing import NamedTuple

import cvxpy as cp
import numpy as np

import gamekit as gk
from benchmarks.shapes import SHAPES, Variables

FEW_BINARIES = 8


class Model(NamedTuple):
    variables: list  # one `Variables` for each player
    constraints: list
    payoffs: list  # functions of what the player sees of her rival
    seen: list
    unit: float


def random_model(seed, awkward):
    """The same seed gives the same game, in plain units or in awkward ones."""
    rng, units = np.random.default_rng(seed), np.random.default_rng([seed, 1]) if awkward else None
    shape = SHAPES[seed % len(SHAPES)]
    size = round(5 * 60 ** rng.random())  # from 5 to 300
    variables = [Variables(units) for _ in range(rng.choice([1, 2, 2, 2]))]
    shapes = [shape(rng, size, new) for new in variables]
    contested = rng.choice(shapes[0].seen.size, min(shapes[0].seen.size, 6), replace=False)
    seen = [each.seen[contested] for each in shapes]
    stakes = rng.integers(-15, 16, (len(shapes), len(contested)))
    if is_zero_sum := len(shapes) == 2 and rng.random() < 0.3:
        stakes[1] = -stakes[0]

    def payoff(p):
        def against(theirs, their_payoff):
            shared = stakes[p] @ cp.multiply(seen[p], theirs) if len(shapes) == 2 else 0
            return shapes[p].payoff + shared - (their_payoff if is_zero_sum else 0)

        return against

    def rescaled(constraint):
        scale = 10 ** units.uniform(-6, 8)
        return type(constraint)(*(scale * side for side in constraint.args))

    constraints = [list(map(rescaled, s.constraints)) if awkward else s.constraints for s in shapes]
    unit = 10 ** units.uniform(-9, 9) if awkward else 1
    views = [(seen[p], shapes[p].payoff) for p in range(len(shapes))]
    return Model(variables, constraints, list(map(payoff, range(len(shapes)))), views, unit)


def players(model):
    return [
        gk.Player(new.all, model.constraints[p], model.unit * model.payoffs[p](*model.seen[p - 1]))
        for p, new in enumerate(model.variables)
    ]


def play(plain, scales, strategy):
    """Give the plain variables the values of a strategy whose variables have these scales."""
    ends = np.cumsum([variable.size for variable in plain.all])
    for variable, scale, part in zip(
        plain.all, scales, np.split(np.array(strategy, float), ends), strict=False
    ):
        variable.save_value(part.reshape(variable.shape) / scale)


def is_feasible(constraints):
    return all(each.size == 0 or np.max(each.violation()) <= 1e-7 for each in constraints)


def best_payoff(new, constraints, payoff):
    constraints = [each for each in constraints if each.size]
    count = sum(variable.size for variable in new.all)
    if count <= FEW_BINARIES and all(variable.attributes["boolean"] for variable in new.all):
        values = []
        for strategy in itertools.product((0, 1), repeat=count):
            play(new, new.scales, strategy)
            values += [payoff.value] if is_feasible(constraints) else []
        return max(values)
    problem = cp.Problem(cp.Maximize(payoff), constraints)
    problem.solve(cp.SCIPY, scipy_options={"mip_rel_gap": 0})
    # The solver's tolerance lets a little through a big M, so fix its integers and solve again.
    whole = [x for x in new.all if x.attributes["boolean"] or x.attributes["integer"]]
    if whole and len(whole) < len(new.all):
        fixed = [x == np.round(x.value) for x in whole]
        problem = cp.Problem(cp.Maximize(payoff), constraints + fixed)
        problem.solve(cp.SCIPY)
    return payoff.value


def verdict(seed):
    """One of "right", "unconverged", "refused" and "wrong". A crash is an exception."""
    awkward = seed // len(SHAPES) % 2 == 1
    model, plain = random_model(seed, awkward), random_model(seed, False)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            warnings.filterwarnings("ignore", "not converged")
            eq = gk.solve(gk.IntegerGame(players(model)), time_limit=60)
    except gk.GameError:
        return "refused"

    views = []  # the mean of what each player shows her rival
    for p, mixed in enumerate(eq.strategies):
        shown = []
        for strategy in mixed.support:
            play(plain.variables[p], model.variables[p].scales, strategy)
            if not is_feasible(plain.constraints[p]):
                return "wrong"
            shown.append([part.value for part in plain.seen[p]])
        views.append([mixed.probabilities @ np.array(part) for part in zip(*shown, strict=True)])
    for p, mixed in enumerate(eq.strategies):
        payoff, earned = plain.payoffs[p](*views[p - 1]), 0
        for strategy, chance in zip(mixed.support, mixed.probabilities, strict=True):
            play(plain.variables[p], model.variables[p].scales, strategy)
            earned += chance * payoff.value
        regret = best_payoff(plain.variables[p], plain.constraints[p], payoff) - earned
        rounding = 1e-9 * (100 + abs(earned))  # of the referee
        if abs(earned - eq.payoffs[p] / model.unit) > rounding:
            return "wrong"
        if regret > eq.regret / model.unit + rounding:
            return "wrong"
        # The default tol has to mean something, whatever the unit.
        if eq.converged and regret > 1e-5 * (100 + abs(earned)):
            return "wrong"
    return "right" if eq.converged else "unconverged"


if __name__ == "__main__":
    first, count = map(int, sys.argv[1:])
    tally = Counter()
    for seed in range(first, first + count):
        try:
            outcome = verdict(seed)
        except Exception as error:
            outcome = f"crashed with {error!r}"
        tally[outcome] += 1
        if outcome != "right":
            print(seed, SHAPES[seed % len(SHAPES)].__name__, outcome, flush=True)
    print(dict(tally))

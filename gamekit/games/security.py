"""Games of guards and targets."""

from typing import Any

import numpy as np
from scipy import sparse

from gamekit.core import inputs
from gamekit.core.errors import GameError
from gamekit.core.game import GuardingGame, ZeroSumGame, legal_mixture
from gamekit.core.inputs import Array
from gamekit.core.spaces import Strategy, embed
from gamekit.core.strategies import GivenByMean, MixedStrategy, Profile, average, mix
from gamekit.games.normal_form import add_up_to_a_constant
from gamekit.spaces.bundles import Bundle, as_bundle
from gamekit.spaces.choices import Choices
from gamekit.spaces.patrols import Posts, Schedules


class SecurityGame(GuardingGame):
    """A defender covers some targets with her guards, and an attacker picks one target.

    Player 0's pure strategy is the tuple of covered targets, which count from 0, and player 1's is
    a target. `solve_stackelberg` finds the defender's best commitment.

    Parameters
    ----------
    defender, attacker : 2-D array
        A row for each target: the player's payoff if it is attacked while covered, and if not.
    guards : int
        Each takes exactly one schedule. Two may take the same.
    schedules : sequence of sets of targets, optional
        By default each target is a schedule by itself. A number is a target's position.
    names : sequence of str, optional
        Of the targets, which `schedules` and `verify` then take too. A data frame brings its own,
        unless they are numbers.

    Examples
    --------
    >>> import gamekit as gk
    >>> game = gk.SecurityGame([[0, -9], [0, -2]], [[0, 3], [0, 1]], 1, names=["port", "park"])
    >>> plan = gk.solve_stackelberg(game)
    >>> game.coverage(plan), round(plan.payoffs[0], 6)
    (array([0.75, 0.25]), -1.5)
    >>> game.roster(plan, days=3, seed=0)["guard 0"].tolist()
    ['port', 'port', 'port']
    """

    def __init__(
        self, defender: Any, attacker: Any, guards: Any, schedules: Any = None, *, names: Any = None
    ) -> None:
        self.defender = inputs.numbers("defender", defender, (None, 2))
        self.attacker = inputs.numbers("attacker", attacker, self.defender.shape)
        self.guards, targets = inputs.integer("guards", guards, 1), len(self.defender)
        self.names = inputs.labels(names, targets, common_index(defender, attacker))
        self.schedules = None
        self._patrols: Any = Posts(targets, self.guards)
        if schedules is not None:
            self.schedules = tuple(
                self._schedule(f"schedules[{j}]", each)
                for j, each in enumerate(inputs.items("schedules", schedules))
            )
            inputs.integer("the number of schedules", len(self.schedules), 1)
            self._patrols = Schedules(targets, self.guards, self.schedules)
        matrices = {(0, 1): by_coverage(self.defender).T, (1, 0): by_coverage(self.attacker)}
        super().__init__([self._patrols, Choices(targets)], matrices)
        self.player_names = ("defender", "attacker")
        self.zero_sum = add_up_to_a_constant(self.defender, self.attacker)

    @classmethod
    def random(
        cls, targets: int, guards: int, schedules: int = 0, longest: int = 5, *, seed: Any = 0
    ) -> "SecurityGame":
        """Uniform payoffs: a win is from 1 to 10, and a loss from -10 to -1.

        If `schedules` is not 0, each of so many has from 1 to `longest` targets.
        """
        rng = inputs.generator(seed)
        targets, longest = inputs.sizes(targets=targets, longest=longest)
        defender, attacker = rng.uniform(1, 10, (2, targets, 2)) * [[[1, -1]], [[-1, 1]]]
        sizes = rng.integers(1, min(longest, targets) + 1, inputs.integer("schedules", schedules))
        sets = [rng.choice(targets, size, replace=False) for size in sizes]
        return cls(defender, attacker, guards, sets or None)

    def coverage(self, result: Any) -> Array:
        """The probability that each target is covered, in a result or the defender's mixture."""
        return np.asarray(average(embed, self._patrols, self._lottery(result)))[:-1]

    def roster(self, result: Any, days: int = 7, seed: Any = None) -> Any:
        """A pandas table with a row for each day, drawn afresh, and a column for each guard.

        It holds her target, or the number of her schedule. Whoever knows `seed` knows the roster,
        so by default each call draws a new one.
        """
        import pandas as pd  # slow to import

        lottery, rng = self._lottery(result), inputs.generator(seed)
        days, guards = inputs.sizes(days=days, guards=self.guards)
        rows = []
        for _ in range(days):
            taken = self._patrols.duties(lottery.sample(rng))
            duties = np.resize(taken, guards)  # spares double up
            rows.append(rng.permutation(duties).tolist())
        if self.schedules is None:
            rows = [self.with_names(0, row)["strategy"] for row in rows]
        columns = [f"guard {guard}" for guard in range(guards)]
        return pd.DataFrame(rows, pd.RangeIndex(days, name="day"), columns)

    def _lottery(self, result: Any) -> MixedStrategy:
        mixed = result if isinstance(result, MixedStrategy) else None
        if hasattr(result, "converged"):
            mixed = result[0]
        if mixed is None:
            raise GameError(f"result is {inputs.show(result)}; expected what a solver returned")
        return legal_mixture(self, 0, mixed)

    def _schedule(self, name: str, targets: Any) -> Bundle:
        listed = inputs.items(name, targets)
        if any(isinstance(target, bool | np.bool_) for target in listed):
            raise GameError(f"{name} holds true or false; expected targets, as from np.flatnonzero")
        return as_bundle(name, self._numbered(listed), len(self.defender), "targets")

    def _numbered(self, targets: Any) -> Any:
        if isinstance(targets, str) and self.names:
            return inputs.position("target", self.names, targets)
        if isinstance(targets, str) or not np.iterable(targets):
            return targets
        return list(map(self._numbered, targets))

    def without_names(self, p: int, strategy: Any) -> Strategy:
        return self._numbered(strategy) if self.names else strategy

    def with_names(self, p: int, strategy: Strategy) -> dict[str, Any]:
        if self.names:
            strategy = tuple(self.names[t] for t in strategy) if p == 0 else self.names[strategy]
        return {"strategy": strategy}

    def opposed(self) -> ZeroSumGame:
        return Deterrence(self._patrols, self.attacker)

    def from_opposed(self, profile: Profile) -> Profile:
        """Weigh the attacks so that each target's cover is worth as much to her as it was there."""
        patrols, attacks = profile
        targets = list(attacks.support)
        deterred = np.diff(self.attacker[targets]).ravel()
        saved = -np.diff(self.defender[targets]).ravel()
        if (saved == 0).any():  # attacked there, she does not mind what she covers
            return patrols, mix(targets, attacks.probabilities * (saved == 0))
        if (deterred * np.sign(saved) <= 0).any():
            return profile
        return patrols, mix(targets, attacks.probabilities * deterred / saved)

    def ceilings(self, floor: float) -> Array:
        """Payoffs are linear in the coverage, so try 0, 1, and where the attack pays `floor`."""
        ends = np.where(self.attacker >= floor, self.defender, -np.inf).max(axis=1)
        crosses = (self.attacker.min(axis=1) < floor) & (floor <= self.attacker.max(axis=1))
        covered, bare = self.attacker[crosses].T
        share = (bare - floor) / (bare - covered)
        between = share * self.defender[crosses, 0] + (1 - share) * self.defender[crosses, 1]
        ends[crosses] = np.maximum(ends[crosses], between)
        return ends


def common_index(defender: Any, attacker: Any) -> Any:
    """The labels of a data frame's rows. Two frames are read by position, so they have to agree."""
    axes = [table.axes for table in (defender, attacker) if hasattr(table, "axes")]
    if len(axes) == 2:
        (rows, columns), (other_rows, other_columns) = ([list(x) for x in each] for each in axes)
        if rows != other_rows:
            raise GameError("defender and attacker name different targets, or differ in order")
        if columns[0] != columns[1] and columns == other_columns[::-1]:
            raise GameError(
                f"defender has the columns {inputs.show(columns)}, and attacker has them the other "
                "way round; expected the payoff if covered first, in both"
            )
    return axes[0][0] if axes else None


def by_coverage(payoffs: Array) -> Any:
    """The matrix that takes an embedded patrol to the payoff at each target."""
    covered, bare = payoffs.T
    return sparse.hstack([sparse.diags_array(covered - bare), bare[:, None]], format="csr")


class Deterrence(ZeroSumGame):
    """The defender loses whatever the attacker gains."""

    def __init__(self, patrols: Posts | Schedules, attacker: Array) -> None:
        super().__init__([patrols, Choices(len(attacker))], -by_coverage(attacker).T)
        self.attacker = attacker

    def guess(self) -> Profile | None:
        """Water-filling: bring the best targets down to one level, until the guards run out."""
        posts, (covered, bare) = self.spaces[0], self.attacker.T
        if not isinstance(posts, Posts):
            return None
        order = np.argsort(-bare, kind="stable")
        order = order[bare[order] > covered[order]]
        rates = 1 / (bare - covered)[order]  # the coverage that lowers the attack's payoff by 1

        # No cover brings a target below its covered payoff, or the best k below `levels[k - 1]`.
        lowest = self.attacker.min(axis=1)
        level, attacks = lowest.max(), mix([int(lowest.argmax())], np.ones(1))
        depths = bare[order] - level
        levels = ((depths * rates).cumsum() - posts.guards) / rates.cumsum()
        if levels.max(initial=0) > 0:
            count = levels.argmax() + 1
            depths, attacks = depths - levels.max(), mix(order[:count].tolist(), rates[:count])
        coverage = np.zeros(posts.dim)
        coverage[order] = depths * rates
        return GivenByMean(posts, posts.mean_near(coverage)), attacks

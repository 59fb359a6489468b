"""All that a table or a figure needs to know about a result."""

from dataclasses import dataclass

from gamekit.core.game import Game
from gamekit.core.strategies import MixedStrategy, Profile
from gamekit.core.tables import number


@dataclass(frozen=True)
class Summary:
    title: str  # such as "Nash equilibrium"
    game: Game
    strategies: Profile  # of a correlated equilibrium, what each player is told
    joint: MixedStrategy | None  # of a correlated equilibrium, the lottery over profiles
    payoffs: tuple[float, ...]
    regret: float
    tol: float
    converged: bool
    method: str
    has_value: bool  # whether the first payoff is the value of a zero-sum game
    leader: int | None = None  # of a commitment
    bound: float | None = None  # on what any commitment earns her

    def payoff_text(self, p: int) -> str:
        """Rounding error around zero is not a payoff worth showing."""
        return number(0 if abs(self.payoffs[p]) < self.tol * 1e-3 else self.payoffs[p])

"""Checked equilibria of games whose strategies are too many to list.

The names in `__all__` are the public interface. Submodules may change between releases.
"""

from gamekit.api.batch import solve_many
from gamekit.api.commitment import solve_stackelberg
from gamekit.api.correlated import solve_correlated
from gamekit.api.decompose import decompose
from gamekit.api.extreme import all_equilibria
from gamekit.api.nash import solve
from gamekit.api.pure import best_pure, pure_equilibria, social_optimum
from gamekit.api.results import CorrelatedEquilibrium, Equilibrium
from gamekit.api.verify import verify
from gamekit.core.errors import GameError
from gamekit.core.strategies import MixedStrategy
from gamekit.formats import load, save
from gamekit.games import (
    BilinearGame,
    Blotto,
    Chance,
    ColonelLotto,
    CongestionGame,
    Decision,
    ExtensiveGame,
    GeneralLotto,
    IntegerGame,
    KidneyExchangeGame,
    KnapsackGame,
    LotSizingGame,
    MatchingDuel,
    MatrixGame,
    NetworkFormationGame,
    NormalFormGame,
    Player,
    PolymatrixGame,
    RankingDuel,
    RoutingGame,
    SearchTreeDuel,
    SecurityGame,
)
from gamekit.spaces.polytopes import Polytope

__version__ = "1.1.0"

__all__ = [
    "BilinearGame",
    "Blotto",
    "Chance",
    "ColonelLotto",
    "CongestionGame",
    "CorrelatedEquilibrium",
    "Decision",
    "Equilibrium",
    "ExtensiveGame",
    "GameError",
    "GeneralLotto",
    "IntegerGame",
    "KidneyExchangeGame",
    "KnapsackGame",
    "LotSizingGame",
    "MatchingDuel",
    "MatrixGame",
    "MixedStrategy",
    "NetworkFormationGame",
    "NormalFormGame",
    "Player",
    "PolymatrixGame",
    "Polytope",
    "RankingDuel",
    "RoutingGame",
    "SearchTreeDuel",
    "SecurityGame",
    "all_equilibria",
    "best_pure",
    "decompose",
    "load",
    "pure_equilibria",
    "save",
    "social_optimum",
    "solve",
    "solve_correlated",
    "solve_many",
    "solve_stackelberg",
    "verify",
]

"""One family of games per file: it checks its data, and builds spaces and payoffs."""

from gamekit.games.bilinear import BilinearGame
from gamekit.games.blotto import Blotto
from gamekit.games.congestion import CongestionGame
from gamekit.games.duels import MatchingDuel, RankingDuel, SearchTreeDuel
from gamekit.games.extensive import ExtensiveGame
from gamekit.games.integer import IntegerGame, Player
from gamekit.games.kidney_exchange import KidneyExchangeGame
from gamekit.games.knapsack import KnapsackGame
from gamekit.games.lot_sizing import LotSizingGame
from gamekit.games.lotto import ColonelLotto, GeneralLotto
from gamekit.games.matrix import MatrixGame
from gamekit.games.networks import NetworkFormationGame, RoutingGame
from gamekit.games.normal_form import NormalFormGame
from gamekit.games.polymatrix import PolymatrixGame
from gamekit.games.security import SecurityGame
from gamekit.games.tree_nodes import Chance, Decision

__all__ = [
    "BilinearGame",
    "Blotto",
    "Chance",
    "ColonelLotto",
    "CongestionGame",
    "Decision",
    "ExtensiveGame",
    "GeneralLotto",
    "IntegerGame",
    "KidneyExchangeGame",
    "KnapsackGame",
    "LotSizingGame",
    "MatchingDuel",
    "MatrixGame",
    "NetworkFormationGame",
    "NormalFormGame",
    "Player",
    "PolymatrixGame",
    "RankingDuel",
    "RoutingGame",
    "SearchTreeDuel",
    "SecurityGame",
]

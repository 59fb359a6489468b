"""The pure equilibria of a game in bounded integers, best first."""

"""One Nash equilibrium of any game."""

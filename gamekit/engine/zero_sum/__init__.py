"""Zero-sum games: which LP to solve, and when the double oracle gets a turn."""

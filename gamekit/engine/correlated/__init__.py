"""Correlated equilibria of samples whose profiles are too many for one LP."""

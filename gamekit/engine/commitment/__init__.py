"""The follower's strategies as a list, and the short way for a game of guards and targets."""

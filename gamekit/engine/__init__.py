"""What makes the default methods fast and robust. No chapter depends on reading it.

It calls `gamekit.algorithms` with a better start, more cuts or a quicker inner step. Each file says
what it buys. The factors come from the benchmark "mechanisms", which takes out one at a time.
"""

"""The list of packages, which pyproject.toml cannot find while one of them lives in data/."""

from setuptools import find_packages, setup

setup(packages=[*find_packages(include=["gamekit*"]), "gamekit.data"])

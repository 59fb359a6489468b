"""pyproject.toml, requirements.txt and the tree agree."""

import tomllib

import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import gamekit as gk
from tools import ROOT

PYPROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))


def test_the_citation_has_this_version_and_the_licences_holder():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text(encoding="utf-8"))
    assert citation["version"] == gk.__version__
    (author,) = citation["authors"]
    assert author["name"] in (ROOT / "LICENSE").read_text(encoding="utf-8")


def test_every_dependency_is_pinned_within_its_range():
    lines = (ROOT / "requirements.txt").read_text().splitlines()
    pins = dict(line.split(" ;")[0].split("==") for line in lines if line[:1].isalpha())
    extras = PYPROJECT["project"]["optional-dependencies"]
    wanted = [line for extra in extras.keys() - {"bench"} for line in extras[extra]]
    for requirement in map(Requirement, PYPROJECT["project"]["dependencies"] + wanted):
        if requirement.name != "gamekit-book":
            assert pins[canonicalize_name(requirement.name)] in requirement.specifier

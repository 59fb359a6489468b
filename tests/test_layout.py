"""The package and the book point to each other, and the walk-through for a new family runs."""

import ast
import json
import re
import subprocess
import sys
from collections import Counter

import pytest

from tools import CHAPTERS, ROOT
from tools.contents import page_text
from tools.source import linked_files

PACKAGE = ROOT / "gamekit"


def files(*folders):
    """Their modules. A folder that has moved is an error, so that no test passes on nothing."""
    found = []
    for folder in folders:
        inside = sorted(set((PACKAGE / folder).rglob("*.py")) - set(PACKAGE.rglob("__init__.py")))
        assert inside, f"gamekit/{folder} has no modules"
        found += inside
    return found


def text(path):
    return path.read_text(encoding="utf-8")


def name(path):
    return path.relative_to(PACKAGE).as_posix()


def notes_by_title():
    found = {}
    for path in CHAPTERS.glob("*.ipynb"):
        page = page_text(path)
        found[page.split("\n")[0].removeprefix("# ")] = page.partition("\n## Notes")[2]
    return found


def constants(path):
    """Each assignment of names in capitals at the top of a module, with those names."""
    for statement in ast.parse(text(path)).body:
        if isinstance(statement, ast.Assign) and ast.unparse(statement.targets[0]).isupper():
            yield statement, ast.unparse(statement.targets[0]).strip("()").split(", ")


def test_a_folder_that_has_moved_fails_its_tests():
    with pytest.raises(AssertionError, match="no modules"):
        files("solvers")


def test_the_guide_lists_every_folder():
    listed = re.findall(r"^\| `([\w/]+)/` \|", text(ROOT / "CONTRIBUTING.md"), re.MULTILINE)
    folders = [name(path.parent) for path in PACKAGE.glob("*/**/__init__.py")]
    assert sorted(listed) == sorted(folders)


@pytest.mark.parametrize("path", files("algorithms", "spaces"), ids=name)
def test_a_file_names_its_chapter_and_that_chapter_names_the_file(path):
    title = re.match(r'"""Chapter "(.*?)": ', text(path))[1]
    assert f"(../gamekit/{name(path)})" in notes_by_title()[title]


def test_a_chapter_links_to_at_most_two_algorithms_and_never_to_the_engine():
    for title, notes in notes_by_title().items():
        folders = Counter(re.findall(r"\(\.\./gamekit/(\w+)/", notes))
        assert folders["algorithms"] <= 2, title
        assert set(folders) <= {"algorithms", "spaces", "core"}, title


def test_every_published_page_of_source_has_its_file():
    assert [path for path in linked_files(CHAPTERS) if not (ROOT / f"{path}.py").exists()] == []


@pytest.mark.parametrize("path", files("algorithms"), ids=name)
def test_an_algorithm_has_its_source_its_steps_and_an_example(path):
    head, _, body = text(path).removeprefix('"""').partition('"""')
    steps = re.findall(r"^(\d)\. ", head, re.MULTILINE)
    marked = " ".join(re.findall(r"[Ss]teps? \d(?: and \d)?", body))
    assert len(steps) >= 2 and set(steps) <= set(marked)
    assert re.search(r"\(\d{4}\)", head) and ">>> " in head
    assert not re.search(r"\brun\.(history|best|last)\b", body)


@pytest.mark.parametrize("path", files("algorithms", "engine"), ids=name)
def test_every_definition_says_what_it_is(path):
    kinds = ast.FunctionDef, ast.ClassDef
    definitions = [each for each in ast.parse(text(path)).body if isinstance(each, kinds)]
    assert [each.name for each in definitions if not ast.get_docstring(each)] == []


@pytest.mark.parametrize("path", files("algorithms", "engine", "backends"), ids=name)
def test_every_number_that_is_tuned_has_its_reason(path):
    lines = text(path).splitlines()
    for statement, names in constants(path):
        if re.match(r"\(?-?\d", ast.unparse(statement.value)):
            assert lines[statement.lineno - 2].startswith("#"), names


def test_a_constants_name_has_one_meaning():
    found = Counter(each for path in files("") for _, names in constants(path) for each in names)
    assert len(found) > 100 and [each for each in found if found[each] > 1] == []


def test_what_a_space_may_offer_is_one_list():
    below = files("core", "backends", "spaces", "algorithms", "engine", "games", "api")
    has_protocols = [name(path) for path in below if re.search(r"\bProtocol\b", text(path))]
    assert has_protocols == ["core/spaces.py"]
    for path in files("api", "algorithms", "engine", "spaces"):
        assert not re.search(r"\b(has|get)attr\(", text(path)), path


def test_the_walk_through_for_a_new_family(tmp_path):
    guide = (ROOT / "CONTRIBUTING.md").read_text(encoding="utf-8")
    section = guide.split("## Adding a family")[1].split("\n## ")[0]
    blocks = re.findall(r"```python\n(.*?)```", section, re.DOTALL)
    assert len(blocks) == 4
    subprocess.run([sys.executable, "-c", "\n".join(blocks)], cwd=tmp_path, check=True)
    assert json.loads((tmp_path / "patrol.json").read_text())["game"] == "patrol"

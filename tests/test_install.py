"""The last commit installs into an empty environment, as users and as Binder install it."""

import json
import os
import re
import shutil
import subprocess
import sys
import tomllib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import nbformat
import pytest

from assignments import NAMES
from tests.handouts import worked_handout
from tools import ROOT

pytestmark = pytest.mark.install

USE = """
import importlib.metadata, importlib.resources, importlib.util, pkgutil, sys

import gamekit as gk

assert gk.__version__ == importlib.metadata.version("gamekit-book")
assert gk.__file__.startswith(sys.prefix), gk.__file__
assert not {"cvxpy", "matplotlib", "pandas", "pyscipopt"} & sys.modules.keys()
assert (importlib.resources.files("gamekit") / "py.typed").is_file()
for tool in ["IPython", "dask", "ipywidgets", "jupyter_book", "nbgrader", "pytest", "sphinx"]:
    assert importlib.util.find_spec(tool) is None, tool
for module in pkgutil.walk_packages(gk.__path__, "gamekit."):
    if module.name != "gamekit.__main__":
        importlib.import_module(module.name)

from gamekit.data import data_path

assert len(data_path("electoral-college-2024.csv").read_text().splitlines()) == 52
game = gk.Blotto(troops=(6, 5), weights=[1, 1, 1])
gk.save(game, "blotto.json")
assert abs(gk.solve(game).value - 4 / 9) < 1e-6
"""


def run(*command, cwd, **variables):
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    environment |= variables
    result = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def find_python(version):
    """Look at this interpreter, then on the path, then among pyenv's."""
    pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"))
    found = [sys.executable, shutil.which(f"python{version}")]
    for python in filter(None, [*found, *pyenv.glob(f"versions/{version}.*/bin/python")]):
        answer = subprocess.run([python, "--version"], capture_output=True, text=True).stdout
        if answer.startswith(f"Python {version}."):
            return python
    pytest.skip(f"Python {version} is not installed")


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    """Built from a clone by way of a source archive, so that a file missing from either shows."""
    folder = tmp_path_factory.mktemp("wheel")
    run("git", "clone", ROOT, "clone", cwd=folder)
    run(sys.executable, "-m", "build", "--outdir", "dist", "clone", cwd=folder)
    return next(folder.glob("dist/*.whl"))


@pytest.mark.parametrize("version", ["3.11", "3.12", "3.13"])
def test_wheel_and_git_url(version, wheel, tmp_path):
    run(find_python(version), "-m", "venv", "env", cwd=tmp_path)
    scripts = tmp_path / "env" / ("Scripts" if os.name == "nt" else "bin")
    pip = [scripts / "python", "-m", "pip"]
    for source in [wheel, f"git+{ROOT.as_uri()}"]:
        run(*pip, "install", "--no-compile", source, cwd=tmp_path)
        run(scripts / "python", "-c", USE, cwd=tmp_path)
        if source == wheel:
            run(scripts / "python", ROOT / "tests" / "every_kind.py", cwd=tmp_path)
        answer = run(scripts / "gamekit", "solve", "blotto.json", "--json", cwd=tmp_path)
        assert json.loads(answer)["value"] == pytest.approx(4 / 9, abs=1e-6)
        # The dependencies stay, since both sources declare the same ones.
        run(*pip, "uninstall", "--yes", "gamekit-book", cwd=tmp_path)
    shutil.rmtree(tmp_path / "env")


def test_every_kind_of_solve_on_the_lowest_versions(wheel, tmp_path):
    ranges = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    lowest = ["==".join(re.match(r"([\w-]+)>=([\d.]+)", each).groups()) for each in ranges]
    run(find_python("3.11"), "-m", "venv", "env", cwd=tmp_path)
    python = tmp_path / "env" / ("Scripts" if os.name == "nt" else "bin") / "python"
    run(python, "-m", "pip", "install", "--no-compile", wheel, *lowest, cwd=tmp_path)
    run(python, ROOT / "tests" / "every_kind.py", cwd=tmp_path)
    shutil.rmtree(tmp_path / "env")


@pytest.mark.skipif(os.name == "nt", reason="Binder runs Linux")
def test_every_chapter_and_handout_runs_in_binders_environment(tmp_path):
    clone, scripts = tmp_path / "clone", tmp_path / "env" / "bin"
    run("git", "clone", ROOT, clone, cwd=tmp_path)
    version = (clone / "binder" / "runtime.txt").read_text().strip().removeprefix("python-")
    run(find_python(version), "-m", "venv", "env", cwd=tmp_path)
    active = {"PATH": f"{scripts}:{os.environ['PATH']}", "JUPYTER_DATA_DIR": str(tmp_path)}
    pip = [scripts / "python", "-m", "pip"]
    run(*pip, "install", "--no-deps", "notebook==7.4.7", cwd=tmp_path)  # as Binder's image has
    run(clone / "binder" / "postBuild", cwd=clone, **active)
    run(*pip, "check", cwd=tmp_path)

    def versions(lines):
        pairs = (line.split(" ;")[0].split("==") for line in lines.splitlines() if "==" in line)
        return {re.sub("[_.]", "-", name.lower()): number for name, number in pairs}

    frozen = run(*pip, "freeze", "--exclude-editable", cwd=tmp_path)
    installed = versions(frozen)
    assert installed.items() <= versions((clone / "requirements.txt").read_text()).items()
    assert {"jupyterlab", "jupyterlab-myst"} <= installed.keys()
    assert not {"dask", "mypy", "nbgrader", "playwright", "pytest", "sphinx"} & installed.keys()

    # Handouts are uploaded to any folder, so these run outside the clone.
    handouts = [tmp_path / f"{name}.ipynb" for name in NAMES]
    for path in handouts:
        nbformat.write(worked_handout(path.stem), path)

    def execute(path):
        run(scripts / "jupyter-execute", "--timeout=300", path.name, cwd=path.parent, **active)

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        list(pool.map(execute, [*clone.glob("chapters/*.ipynb"), *handouts]))
    shutil.rmtree(tmp_path / "env")

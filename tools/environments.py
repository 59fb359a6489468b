"""Empty Python environments, filled by uv, which shares one copy of each package between them.

    python -m tools.environments

That makes Binder's environment in `.venv/binder`, and offers it to Jupyter as the kernel "binder".
"""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from tools import ROOT

UV = [sys.executable, "-m", "uv"]
BINDER = ROOT / ".venv" / "binder"


def run(*command: str | Path, cwd: Path, **variables: str) -> str:
    """Return what the command prints. It does not see the checkout unless it has installed it."""
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    result = subprocess.run(
        command, cwd=cwd, env=environment | variables, capture_output=True, text=True
    )
    if result.returncode:
        raise RuntimeError(f"{command} failed:\n{result.stdout}{result.stderr}")
    return result.stdout


def find_python(version: str) -> str | Path | None:
    """Look at this interpreter, then on the path, then among pyenv's."""
    pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"))
    found: list[str | Path] = [sys.executable, shutil.which(f"python{version}") or sys.executable]
    for python in [*found, *pyenv.glob(f"versions/{version}.*/bin/python")]:
        answer = subprocess.run([python, "--version"], capture_output=True, text=True).stdout
        if answer.startswith(f"Python {version}."):
            return python
    return None


def new_environment(python: str | Path, folder: Path) -> Path:
    """One with pip alone. Returns its interpreter."""
    run(*UV, "venv", "--seed", "--clear", "--python", python, folder, cwd=ROOT)
    return folder / ("Scripts" if os.name == "nt" else "bin") / "python"


def install(python: Path, *arguments: str | Path) -> None:
    run(*UV, "pip", "install", "--python", python, *arguments, cwd=ROOT)


def post_build(*options: str, **variables: str) -> None:
    """Run Binder's script in Binder's environment."""
    path = f"{BINDER / 'bin'}:{Path(sys.executable).parent}:{os.environ['PATH']}"
    script = ROOT / "binder" / "postBuild"
    run(script, *options, cwd=ROOT, PATH=path, VIRTUAL_ENV=str(BINDER), **variables)


def main() -> None:
    version = (ROOT / "binder" / "runtime.txt").read_text().strip().removeprefix("python-")
    if (found := find_python(version)) is None:
        print(f"Binder has Python {version}, which is not installed. This one stands in for it.")
    python = new_environment(found or sys.executable, BINDER)
    install(python, "--no-deps", "notebook==7.4.7")  # as Binder's image has
    post_build(PIP="uv pip")
    run(python, "-m", "ipykernel", "install", "--name=binder", "--prefix", sys.prefix, cwd=ROOT)


if __name__ == "__main__":
    main()

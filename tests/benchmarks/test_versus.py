"""The quick suite sees a slower commit and another answer, and each mechanism can be taken out."""

import subprocess
import sys

import pytest

from tools import ROOT

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="the benchmarks need fork")


def result(seconds=1.0, answers=(0.5, None), status="solved"):
    return {"status": status, "seconds": seconds, "answers": list(answers)}


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        (result(), result(1.19), ""),
        (result(), result(1.21), "slower"),
        (result(), result(answers=(0.6, None)), "another answer: 0.6 for 0.5"),
        (result(), result(answers=(0.5, 0)), "another answer: 0 for None"),
        (result(), result(0.1, status="wrong"), "wrong"),
        (result(), result(status="capped"), "capped"),
        (result(status="capped"), result(status="capped"), ""),
        (result(0, (None, None), "AttributeError"), result(), ""),
    ],
)
def test_what_counts_as_a_fault(old, new, expected):
    from benchmarks.versus import fault

    assert fault(old, new) == expected


def versus(*arguments):
    command = [sys.executable, "-m", "benchmarks.versus", *arguments]
    return subprocess.run(command, cwd=ROOT, capture_output=True, text=True)


@pytest.mark.skipif(not (ROOT / ".git").exists(), reason="needs a clone")
def test_a_commit_runs_beside_the_checkout_and_nothing_is_saved():
    def figures():
        return {path: path.stat().st_mtime for path in ROOT.glob("data/benchmarks/*")}

    before = figures()
    report = versus("HEAD", "--only", "matching duel, greedy").stdout
    assert "matching duel, greedy" in report and "mean of 1 ratios" in report
    assert figures() == before
    assert "cannot read no-such-commit" in versus("no-such-commit").stderr


def test_the_last_release_can_run_the_workloads_that_it_has_names_for():
    release = "e88b5ea"
    if subprocess.run(["git", "cat-file", "-e", release], cwd=ROOT, capture_output=True).returncode:
        pytest.skip("needs a clone with its history")
    run = versus(release, "--only", "matching duel, greedy", "commitment, targets")
    assert "mean of 1 ratios" in run.stdout, run.stderr
    assert "then: AttributeError" in run.stdout


def test_every_mechanism_names_a_workload_and_something_to_take_out():
    from benchmarks.mechanisms import MECHANISMS, workload

    for name, taken_out in MECHANISMS.values():
        with taken_out():  # this fails if the name is gone
            assert workload(name).makers

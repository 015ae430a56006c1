"""A few seeded kills of the kind that `python -m benchmarks.kills` makes by the hundred."""

import subprocess
import sys

import pytest


@pytest.mark.skipif(sys.platform != "linux", reason="needs fork")
@pytest.mark.parametrize(
    ("workers", "kills", "method"), [(1, 8, "auto"), (2, 3, "random"), (1, 4, "evaluate")]
)
def test_a_killed_study_resumes_to_the_same_answer(pytestconfig, workers, kills, method):
    arguments = f"-m benchmarks.kills --workers {workers} --kills {kills} --methods {method}"
    finished = subprocess.run(
        [sys.executable, *arguments.split()],
        cwd=pytestconfig.rootpath,
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert finished.returncode == 0, finished.stdout + finished.stderr
    cells = [cell.strip() for cell in finished.stdout.splitlines()[2].split("|")[1:-1]]
    assert cells[:2] == [str(workers), str(kills)]
    assert cells[-3:] == ["0", "0", "0"]  # lost, answers changed, processes left

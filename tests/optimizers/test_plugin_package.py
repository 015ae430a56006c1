"""The example plugin, installed as a package of its own and found by its entry point."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

PLUGIN = Path(__file__).parents[2] / "examples" / "climb_plugin"


@pytest.fixture(scope="module")
def python(tmp_path_factory):
    """Runs a module in a process that has the plugin installed, away from its source."""
    folder = tmp_path_factory.mktemp("plugin")
    environment = {**os.environ, "PYTHONPATH": str(folder / "site")}

    def run(*words):
        done = subprocess.run(
            [sys.executable, "-m", *map(str, words)],
            cwd=folder,
            env=environment,
            capture_output=True,
            text=True,
            timeout=300,
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    offline = ["--no-index", "--no-build-isolation", "--no-deps", "--disable-pip-version-check"]
    run("pip", "install", *offline, "--target", folder / "site", PLUGIN)
    shutil.copy(PLUGIN / "test_climb.py", folder)
    return run


def test_the_command_line_lists_and_runs_it(python):
    assert "climb" in python("simtell", "list")
    arguments = "tandem --optimizer climb --option replications=8 --budget 400 --seed 0 --json"
    result = json.loads(python("simtell", "optimize", *arguments.split()))
    assert result["diagnostics"]["replications"] == 8
    assert result["diagnostics"]["moves"] > 0
    assert 11 <= result["best"]["x1"] <= 15


def test_its_own_tests_pass(python):
    assert "12 passed" in python("pytest", "-q", "-p", "no:cacheprovider", "test_climb.py")

import os

import pytest
from hypothesis import HealthCheck, settings

# The suite runs one process per core, so threaded linear algebra would only fight itself.
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("MPLBACKEND", "Agg")

settings.register_profile(
    "quick",
    max_examples=40,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("quick")


@pytest.fixture
def quick_interpreters(tmp_path_factory, monkeypatch):
    """The interpreters that the test starts collect garbage seldom, and not at all as they exit.

    That saves about a tenth of a short script's time. It is not for tests of how a process ends.
    """
    folder = tmp_path_factory.mktemp("start-up")
    lines = "import atexit, gc", "gc.set_threshold(50_000)", "atexit.register(gc.freeze)"
    (folder / "sitecustomize.py").write_text("\n".join(lines))
    monkeypatch.setenv("PYTHONPATH", str(folder), prepend=os.pathsep)

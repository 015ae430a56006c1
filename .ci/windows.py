"""What .ci/wine runs: the jobs that depend on the operating system. It runs on Windows too."""

import json
import os
import subprocess
import sys
import tempfile
import textwrap
import time
from pathlib import Path

import simtell

SPACE = simtell.Space({"x": simtell.Int(1, 6)})
ASK = {"budget": 80, "seed": 0, "optimizer": "random"}
SHARE = os.environ.get("SIMTELL_SHARE", r"\\server\share")  # any writable UNC folder


def bowl(rng, x):
    return (x - 3) ** 2 + rng.normal()


def essence(result):
    return result.best, result.estimate, [(r.params, r.seed, r.metrics) for r in result.history]


def python(*arguments):
    command = [sys.executable, *arguments]
    return subprocess.run(command, input="", capture_output=True, text=True, errors="replace")


def the_main_job():
    done = python(
        *"-m simtell optimize tandem --budget 2000 --seed 0 --json".split(),  # noqa: SIM905
        *("--report", "report.html", "--export", "runs.csv"),
    )
    assert done.returncode == 0, done.stderr
    assert abs(json.loads(done.stdout)["best"]["x1"] - 13) <= 1
    assert Path("report.html").stat().st_size > 10_000 and Path("runs.csv").exists()


def workers_change_nothing():
    alone, pooled = (simtell.optimize(bowl, SPACE, workers=n, **ASK) for n in (1, 2))
    assert essence(alone) == essence(pooled) and not pooled.warnings


def a_worker_prints_any_character():
    def model(rng):
        print("patient \u2192 bed")
        return rng.random()

    assert not simtell.evaluate(model, replications=2, workers=2).failures


def a_timeout_ends_the_worker_and_what_it_started():
    beat = Path("beat").resolve()
    heart = f"import time\nwhile True: open({str(beat)!r}, 'a').write('.'); time.sleep(0.05)"

    def model(rng, x):
        if x == 2:
            streams = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
            subprocess.Popen([sys.executable, "-c", heart], **streams).wait()
        if x == 3:
            os._exit(1)
        return x + rng.random()

    designs = [{"x": x} for x in (1, 2, 3)]
    found = simtell.evaluate(model, designs, replications=1, timeout=5)
    assert found.failures == 2 and "TimeoutError" in found.first_failure
    time.sleep(0.5)
    beats = beat.stat().st_size
    time.sleep(0.5)
    assert beat.stat().st_size == beats > 0


def a_killed_study_resumes():
    script = """
        import itertools, os, signal, simtell

        calls = itertools.count()

        def bowl(rng, x):
            if next(calls) == 30:
                os.kill(os.getpid(), signal.SIGTERM)
            return (x - 3) ** 2 + rng.normal()

        space = simtell.Space({"x": simtell.Int(1, 6)})
        simtell.optimize(bowl, space, budget=80, seed=0, optimizer="random", journal="study.db")
    """
    assert python("-c", textwrap.dedent(script)).returncode
    assert simtell.load("study.db").spent == 30
    resumed = simtell.optimize(bowl, SPACE, journal="study.db", **ASK)
    assert essence(resumed) == essence(simtell.optimize(bowl, SPACE, **ASK))
    assert os.listdir() == ["study.db"], os.listdir()


def a_journal_lives_on_a_share():
    with tempfile.TemporaryDirectory(dir=SHARE) as folder:
        journal = os.path.join(folder, "study.db")
        result = simtell.optimize(bowl, SPACE, journal=journal, **ASK)
        assert essence(simtell.load(journal)) == essence(result)


def an_export_that_is_open_is_refused_before_the_run():
    with open("held.csv", "w"):
        done = python("-m", "simtell", "optimize", "tandem", "-b", "60", "--export", "held.csv")
    assert done.returncode and "Excel" in done.stderr and "Spent" not in done.stdout, done


if __name__ == "__main__":
    jobs = [
        the_main_job,
        workers_change_nothing,
        a_worker_prints_any_character,
        a_timeout_ends_the_worker_and_what_it_started,
        a_killed_study_resumes,
        a_journal_lives_on_a_share,
        an_export_that_is_open_is_refused_before_the_run,
    ]
    home = os.getcwd()
    for job in jobs:
        if job.__name__ in sys.argv or not sys.argv[1:]:
            # loky's resource tracker stays in the folder in which it was started.
            with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
                os.chdir(folder)
                try:
                    job()
                finally:
                    os.chdir(home)
            print("ok:", job.__name__.replace("_", " "), flush=True)

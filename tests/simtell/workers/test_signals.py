"""Ctrl-C and SIGKILL, sent to real scripts."""

import json
import os
import signal
import sys

import psutil
import pytest

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")

# From its thirtieth call on, the model starts two subprocesses and hangs in compiled code.
HANGS = """
    import json, os, re, signal, subprocess, sys, time
    import simtell

    signal.signal(signal.SIGINT, signal.default_int_handler)  # a test runner may ignore it
    workers = int(sys.argv[1])
    caller = os.environ.setdefault("CALLER", str(os.getpid()))  # a check may run the model there

    def model(x, rng):
        with open("calls", "a") as calls:
            calls.write(".")
        if os.path.getsize("calls") >= 30 and (workers == 1 or str(os.getpid()) != caller):
            if workers > 1:
                for new in (False, True):
                    subprocess.Popen(["sleep", "600"], start_new_session=new)
            open("hung", "w").close()
            re.match("(a+)+$", "a" * 99 + "b") if workers > 1 else time.sleep(600)
        return x + rng.normal(0, 0.01)

    space = simtell.Space({"x": simtell.Int(0, 3)})
    result = simtell.optimize(model, space, budget=500, seed=0, optimizer="ocba", workers=workers)
    answer = [result.best, result.confirmed, result.stop_reason, result.failures]
    print(json.dumps(answer), flush=True)
    time.sleep(600)
"""


@pytest.mark.parametrize(("workers", "send"), [(1, os.killpg), (2, os.killpg), (2, os.kill)])
def test_ctrl_c_returns_the_best_so_far_and_leaves_no_process(
    start_script, tmp_path, wait_for, wait_until_gone, workers, send
):
    script = start_script(HANGS, workers)
    wait_for((tmp_path / "hung").exists)
    family = psutil.Process(script.pid).children(recursive=True)
    send(script.pid, signal.SIGINT)
    answer = json.loads(script.stdout.readline())
    assert answer == [{"x": 0}, False, "interrupted", 0]
    # The script lives on, as a notebook would. Python's resource trackers go when it does.
    wait_until_gone([process for process in family if not is_tracker(process)])
    assert script.poll() is None


def is_tracker(process):
    try:
        return "resource_tracker" in process.cmdline()[-1]
    except (psutil.Error, IndexError):
        return False


def test_ctrl_c_during_start_up_is_quiet(start_script, wait_for, wait_until_gone):
    script = start_script(HANGS, 2)
    parent = psutil.Process(script.pid)
    family = wait_for(lambda: len(found := parent.children()) >= 4 and found)
    os.killpg(script.pid, signal.SIGINT)
    assert json.loads(script.stdout.readline())[1:3] == [False, "interrupted"]
    script.kill()
    wait_until_gone(family)
    assert script.stderr.read() == ""


@pytest.mark.parametrize("send", [os.kill, os.killpg])
def test_a_killed_parent_leaves_no_process(start_script, tmp_path, wait_for, wait_until_gone, send):
    script = start_script(HANGS, 2)
    wait_for((tmp_path / "hung").exists)
    family = psutil.Process(script.pid).children(recursive=True)
    assert sum(process.name() == "sleep" for process in family) >= 2
    send(script.pid, signal.SIGKILL)
    wait_until_gone(family)


def test_a_model_that_raises_keyboard_interrupt_interrupts_the_run(study):
    def model(x, rng):
        if x == 9:
            raise KeyboardInterrupt
        return x + rng.normal()

    assert study(model, workers=2).stop_reason == "interrupted"

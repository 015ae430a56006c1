"""What runs alone runs here: threads, pools, standard output, and metrics that come and go."""

import random
import shutil
import subprocess
import sys
import textwrap
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
import simpy

import simtell
from adapters._model import run_replication

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
SPACE = simtell.Space({"n": simtell.Int(1, 12)})


def python(source, folder):
    (folder / "study.py").write_text(textwrap.dedent(source))
    ran = subprocess.run(
        [sys.executable, "study.py"], cwd=folder, capture_output=True, text=True, timeout=300
    )
    assert (ran.returncode, ran.stderr) == (0, "")
    return ran.stdout


def test_a_model_that_is_given_no_seed_keeps_its_numbers():
    found = simtell.as_oracle(lambda rng: (random.random(), np.random.random())).replicate({}, 4)
    assert [*found.values()] == [random.Random(4).random(), np.random.RandomState(4).random()]


def test_an_oracle_and_a_script_get_no_twins(tmp_path):
    class Written:
        def replicate(self, params, seed):
            return {"twins": random.Random(seed).random() == random.random()}

    (tmp_path / "twins.py").write_text(
        "import numpy as np\nSEED = 1\n"
        "twins = np.random.RandomState(SEED).random() == np.random.random()"
    )
    for oracle in (Written(), simtell.Script(tmp_path / "twins.py", seed_as="SEED")):
        assert run_replication(oracle, {}, 4).metrics == {"twins": 0}


def twins(seed, n):
    return n + random.Random(seed).random() - random.random()


def no_twins(seed, n):
    return n + np.random.default_rng(seed).random() - random.random()


@pytest.mark.parametrize("check", [True, False])
@pytest.mark.parametrize("model", [twins, no_twins])
def test_a_journal_of_an_earlier_release_keeps_its_seeding(model, check, tmp_path):
    journal = shutil.copy(Path(__file__).parent / f"{model.__name__}-version-2.db", tmp_path)
    result = simtell.optimize(
        model, SPACE, budget=60, optimizer="random", seed=0, journal=journal, check=check
    )
    assert result.spent > 30
    for each in result.history:
        own = (random.Random if model is twins else np.random.default_rng)(each.seed).random()
        assert each.value == each.params["n"] + own - random.Random(each.seed).random()
    assert any("twins" in doubt for doubt in result.doubts) == (model is twins)


@pytest.mark.filterwarnings("ignore::pytest.PytestUnhandledThreadExceptionWarning")
def test_a_thread_that_dies_fails_its_replication():
    def model(n):
        thread = threading.Thread(target=lambda: 1 / n)
        thread.start()
        thread.join()
        return n

    errors = [run_replication(simtell.as_oracle(model), {"n": n}, 0).error for n in (0, 1)]
    assert "ZeroDivisionError" in errors[0] and "1 / n" in errors[0] and errors[1] is None


def test_what_a_monitor_sees_in_a_thread_reaches_the_result():
    def blocked(rng):
        env = simpy.Environment()
        desk = simpy.Resource(env)
        monitor = simtell.ResourceMonitor(env, desk)
        for _ in range(20):
            desk.request()
        env.run(until=5)
        return monitor.waits.mean + rng.random()

    with ThreadPoolExecutor(1) as pool:  # its thread outlives the replication that starts it
        found = simtell.evaluate(lambda rng: pool.submit(blocked, rng).result(), replications=8)
    assert any("never got served" in doubt for doubt in found.doubts)


def test_two_studies_in_two_threads_give_what_each_gives_alone():
    class g:
        n = 1

    def model():
        first = random.random()
        time.sleep(0.0005)  # the other thread gets its chance
        return g.n + first + np.random.random() + random.random()

    def study(seed):
        oracle = simtell.as_oracle(model, on=g)
        result = simtell.optimize(
            oracle, SPACE, budget=40 + 20 * seed, optimizer="random", seed=seed
        )
        return [each.metrics for each in result.history]

    expected, state = [study(0), study(1)], random.getstate()
    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(study, (0, 1))) == expected
    assert random.getstate() == state and g.n == 1


def test_a_worker_runs_the_models_own_pool_and_has_the_callers_settings(tmp_path):
    source = """
        import decimal, multiprocessing, sys
        import simtell

        def square(n):
            return n * n

        def depth(n):
            return n and 1 + depth(n - 1)

        def model(method):
            with multiprocessing.get_context(method).Pool(1) as pool:
                return sum(pool.map(square, [2, 3])) + depth(1500) + decimal.Decimal(1) / 3

        if __name__ == "__main__":
            sys.setrecursionlimit(3000)
            decimal.getcontext().prec = 5
            design = {"method": "fork" if sys.platform == "linux" else "spawn"}
            found = simtell.evaluate(model, design, replications=2, check=False, timeout=200)
            print(found.metrics["value"].mean)
    """
    assert python(source, tmp_path) == "1513.3\n"


def test_standard_output_comes_back_however_it_was_replaced(tmp_path):
    source = """
        import gc, pathlib, simtell

        for line in (
            "open('log.txt', 'w')",
            "io.TextIOWrapper(sys.stdout.buffer, encoding='utf-8')",
            "io.TextIOWrapper(sys.stdout.detach(), encoding='utf-8')",
            "codecs.getwriter('utf-8')(sys.stdout.detach())",
            "open(sys.stdout.fileno(), 'w')",
        ):
            text = f"import codecs, io, sys\\nsys.stdout = {line}\\nprint('in')\\nout = 1"
            pathlib.Path("shop.py").write_text(text)
            for seed in range(2):
                simtell.Script("shop.py").replicate({}, seed)
            gc.collect()
            print("out", flush=True)
            if "buffer" in line or "detach" in line:
                shop = simtell.Script("shop.py", measure=lambda _, printed: len(printed))
                assert shop.replicate({}, 0) == {"value": 3}
    """
    assert python(source, tmp_path).split() == ["out", *["in", "in", "out"] * 4]


def seldom(rng, n):
    return {"cost": n + rng.random(), **({"urgent_wait": 9 / n} if rng.random() < 0.5 else {})}


@pytest.mark.parametrize("check", [True, False])
def test_a_metric_that_the_first_seed_lacks_fails_only_such_replications(check):
    question = {"minimize": "cost", "subject_to": "urgent_wait <= 6", "check": check}
    firsts = []
    for seed in range(8):
        result = simtell.optimize(
            seldom, SPACE, budget=40, optimizer="random", seed=seed, **question
        )
        for each in result.history:
            lacks = "urgent_wait" not in seldom(np.random.default_rng(each.seed), 1)
            assert (each.error is not None) == lacks
        firsts.append(result.history[0].error)
    assert any(firsts)


def test_so_it_does_in_an_evaluation():
    for seed in range(6):
        found = simtell.evaluate(
            seldom, {"n": 3}, subject_to="urgent_wait <= 6", replications=20, seed=seed
        )
        assert found.metrics["urgent_wait"].mean == 3


def test_a_metric_that_no_seed_has_is_refused_and_the_journal_starts_afresh(tmp_path):
    settings = {"budget": 200, "optimizer": "random", "seed": 0, "journal": tmp_path / "j.db"}
    with pytest.raises(ValueError, match="no numeric metric 'profit'"):
        simtell.optimize(seldom, SPACE, minimize="profit", **settings)
    assert simtell.optimize(seldom, SPACE, minimize="cost", **settings).failures == 0


def test_a_warning_that_the_run_refutes_is_withdrawn():
    def model(rng, n, run_number=1):
        return abs(n - 6) + (rng.random() if n in (5, 6) else 0)

    with pytest.warns(UserWarning, match="ignores or fixes its seed"):
        result = simtell.optimize(
            model, SPACE, start={"n": 1}, budget=150, optimizer="ocba", seed=0
        )
    assert result.warnings == result.doubts == []


def test_a_script_is_not_told_that_no_metric_varies_when_one_does(tmp_path):
    (tmp_path / "shop.py").write_text(
        "import random\nn = 1\nnoise = random.random()\ncost = n / 7001"
    )
    script = simtell.Script(tmp_path / "shop.py")
    (doubt,) = simtell.optimize(script, SPACE, budget=40, minimize="cost", seed=0).doubts
    assert "same value for 'cost'" in doubt

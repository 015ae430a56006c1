import atexit
import csv
import json
import shlex
import signal
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

import pytest

from simtell._cli import main

FILES = {
    "rates.py": "NOISE = 0.1\n",
    "shop.py": """
import ctypes, os, pathlib, random, time
import simtell
from rates import NOISE

def shop(rng, tills, rule="fifo", best=3):
    pathlib.Path("ran").touch()
    cost = (tills - best) ** 2 + (rule == "fifo") + rng.normal(0, NOISE)
    return {"cost": cost, "wait": 9 / tills}

def noisy(rng, tills):
    print("from Python")
    os.write(1, b"from the descriptor")
    if os.name == "posix":
        ctypes.CDLL(None).puts(b"from C")
    return tills + rng.normal(0, NOISE)

def slow(rng, tills):
    with open("ran", "a") as file:
        file.write(".")
    time.sleep(0.01)
    return tills + rng.normal()

def broken(tills):
    raise KeyError("[bold]\\x1b[2J")

seen = []

def forgetful():
    seen.append(random.random())
    return sum(seen)

class g:
    gap = 1.0

def endless(env):
    while True:
        yield env.timeout(random.expovariate(1 / g.gap))
        seen.append(env.now)

def count():
    return len(seen)

def clear():
    seen.clear()

odd = simtell.Space({"tills": simtell.Int(4, 9)}, [lambda p: p["tills"] % 2])
""",
    "plans.csv": "Our plans\nPlan; TILLS ;Rule\n[red]Few;1;fifo\nThree;3;priority\nMany;8;fifo\n",
}
SHOP = "shop.py:shop -p tills=1..6 -p rule=fifo,priority --minimize cost --seed 0"


class Ran(NamedTuple):
    code: int
    out: str
    err: str

    def json(self):
        assert self.code == 0, self.err
        return json.loads(self.out)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    yield tmp_path
    for name, module in list(sys.modules.items()):
        if str(tmp_path) in (getattr(module, "__dict__", {}).get("__file__") or ""):
            del sys.modules[name]


@pytest.fixture
def run(capfd):
    def run(line):
        with pytest.raises(SystemExit) as exit:
            main(shlex.split(line))
        return Ran(exit.value.code, *capfd.readouterr())

    yield run
    atexit.unregister(sys.modules["simtell._cli._terminal"]._divert)


def start(line):
    command = [sys.executable, "-m", "simtell", *shlex.split(line)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


def test_optimize_with_a_space_and_limits(run):
    found = run(
        f"optimize {SHOP} -b 200 -c 'tills <= 5' --subject-to 'wait <= 2.5'"
        " --start tills=6,rule=fifo --json"
    ).json()
    assert found["best"] == {"tills": 4, "rule": "priority"}
    assert found["verdicts"] == {"wait <= 2.5": "met"}
    assert found["improvement"]["mean"] == pytest.approx(9)


def test_the_methods_flags_reach_it(run):
    line = f"optimize {SHOP} -b 150 --optimizer ruler --option ruler=0,9 --option tests=2 --batch 4"
    found = run(f"{line} --fixed best=5 --no-check --max-time 60 --json").json()
    assert found["options"] == {"ruler": [0, 9], "tests": 2}
    assert (found["batch"], found["best"]["tills"]) == (4, 5)
    assert "check" not in {replication["phase"] for replication in found["history"]}


def test_a_built_in_model_takes_constants_bounds_and_constraints(run):
    line = "optimize tandem -b 30 --fixed resources=9 -p x1=1..4 -c 'x2 <= 5' --json"
    assert run(line).json()["best"] == {"x1": 4, "x2": 5}


def test_a_space_from_the_models_file(run):
    found = run("optimize shop:shop --space odd --minimize cost -b 60 --json").json()
    assert found["best"] == {"tills": 5}


def test_scenarios_are_named_and_their_text_is_not_markup(run):
    line = "optimize shop.py:shop --designs plans.csv --maximize wait -b 60 --start many"
    assert "Choose [red]Few (tills=1, rule=fifo)" in run(line).out


def test_an_endless_process_with_parameters_on_a_class(run):
    line = "evaluate shop.py:endless --on g --until 50 --measure count --reset clear -d gap=2"
    (means,) = run(f"{line} --seed 0 --json").json()["means"].values()
    assert means["value"]["mean"] == pytest.approx(25, abs=2)
    stuck = run("evaluate shop.py:endless --max-events 100 -n 2")
    assert stuck.code == 1 and "--until" in stuck.err


def test_a_journal_is_shown_reported_and_exported(run):
    first = run(f"optimize {SHOP} -b 60 --journal study.db --export direct.json")
    assert run("show study.db").out == first.out
    assert run("show study.db --json").json() == json.loads(Path("direct.json").read_text())
    assert run("export study.db").code == run("report study.db -o page.html").code == 0
    assert len(list(csv.DictReader(Path("study.csv").read_text().splitlines()))) == 60
    assert "tills" in Path("page.html").read_text()


def test_check_needs_no_space(run):
    assert run("check shop.py:shop --start tills=2 --json").json()["neighbor"] == {"tills": 3}
    assert "Repeats on the same seed: yes" in run("check tandem -n 3").out
    forgetful = run("check shop.py:forgetful")
    assert forgetful.code == 1 and "state" in forgetful.out + forgetful.err


def test_evaluate_pairs_designs(run):
    found = run("evaluate shop.py:shop -d now:tills=1 -d tills=3 --metric cost -n 5 --json").json()
    assert found["differences"][0]["minus"] == "now"
    assert found["differences"][0]["metrics"]["cost"]["mean"] == pytest.approx(-4)
    listed = run("evaluate shop.py:shop --designs plans.csv --baseline 1 --precision 1 --json")
    assert [pair["minus"] for pair in listed.json()["differences"]] == ["Three", "Three"]


def test_compare(run):
    # So set, `random` tries one of the twelve designs in each run, and `ocba` tries all.
    options = "--option ocba.n0=2 --option random.replications=80"
    line = f"compare {SHOP} -b 60,80 --optimizer random,ocba {options} --runs 4 -n 5"
    table = run(f"{line} --export methods.csv")
    firsts = [words[0] for words in map(str.split, table.out.splitlines()) if words]
    assert [word for word in firsts if word in ("ocba", "random")][-4:] == ["ocba", "random"] * 2
    rows = list(csv.DictReader(Path("methods.csv").read_text().splitlines()))
    assert [row["budget"] for row in rows] == ["60", "60", "80", "80"]
    for best, other in (rows[:2], rows[2:]):
        assert (best["method"], best["standing"], other["method"]) == ("ocba", "best", "random")
        assert abs(float(best["mean"])) < 0.2 < float(other["gap"])  # 4.5 standard errors


def test_cells_are_chosen_and_a_replaced_output_comes_back(run):
    sources = [
        "N = 1",
        "not Python at all",
        "import io, sys\nsys.stdout = io.StringIO()",
        "out = 2 * N",
    ]
    cells = [{"cell_type": "code", "source": source} for source in sources]
    Path("mill.ipynb").write_text(json.dumps({"cells": cells}))
    line = "evaluate mill.ipynb --design N=4 -n 2 --no-check --json --cells"
    (means,) = run(f"{line} 1,3-4").json()["means"].values()
    assert means["out"]["mean"] == 8
    for cells, message in [("1-4", "cell 2"), ("4-3", "rising"), ("3-99999999999", "no cell 5")]:
        assert message in " ".join(run(f"{line} {cells}").err.split())
    Path("loud.py").write_text("import io, sys\nsys.stdout = io.StringIO()\ndef model(): return 1")
    assert run("evaluate loud.py:model -n 2 --no-check --json").json()["means"]


def test_list_and_help(run):
    listing = run("list --json").json()
    assert listing["models"]["tandem"]["parameters"] == ["x1", "x2"]
    assert "delta" in listing["optimizers"]["kn"]["options"]
    assert "facility" in run("list").out
    assert "x[6]=0..10" in run("optimize --help").out


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("tandm", "Did you mean 'tandem'"),
        ("shp.py:shop", "Did you mean 'shop.py'"),
        ("shp:shop", "no module 'shp'"),
        ("shop.py:shp", "Did you mean 'shop'"),
        ("shop.py", "It defines shop, noisy"),
        ("shop.py:shop", "--param"),
        ("shop.py:shop -p tils=1..3", "Did you mean 'tills'"),
        ("shop.py:shop -p tills=3..1", "reversed"),
        ("shop.py:shop --designs absent.csv", "absent.csv"),
        ("tandem --fixed custmers=3", "Did you mean 'customers'"),
        ("tandem --until 5", "--until"),
        (f"{SHOP} -c 'tills >= 7'", "empty"),
        (f"{SHOP} --designs plans.csv", "--designs"),
        (f"{SHOP} --optimizer rular", "Did you mean 'ruler'"),
        (f"{SHOP} --workers 0", "workers"),
        (f"{SHOP} --report absent/page.html", "folder"),
        (f"{SHOP} --report shop.py", "write over"),
        (f"{SHOP} --report s.db --journal s.db", "write over"),
        (f"{SHOP} --export data.xlsx", ".csv or .json"),
        (f"{SHOP} --sed 1", "--seed"),
    ],
)
def test_misuse_is_one_message_before_any_replication(run, line, message):
    ran = run(f"optimize {line} --budget 100 --json")
    assert (ran.code, ran.out) == (2, "")
    assert message in ran.err and "Traceback" not in ran.err
    assert not Path("ran").exists()


def test_the_users_faults_show_their_traceback_and_not_ours(run):
    ran = run("optimize shop.py:broken -p tills=1..2 -b 50")
    assert ran.code == 1 and "in broken" in ran.err and "[bold]" in ran.err
    assert "\x1b" not in ran.err and "_cli" not in ran.err
    Path("bad.py").write_text("import absent_package\n")
    ran = run("check bad.py:model")
    assert ran.code == 1 and 'bad.py", line 1' in ran.err
    assert "_cli" not in ran.err and "importlib" not in ran.err


def test_a_file_in_a_package_or_with_a_taken_name(run):
    Path("study").mkdir()
    Path("study/__init__.py").write_text("LEVEL = 7\n")
    Path("study/ward.py").write_text("from . import LEVEL\ndef model(): return LEVEL\n")
    Path("queue.py").write_text("def model(): return 7\n")
    for reference in ("study/ward.py:model", "study.ward:model", "queue.py:model"):
        (means,) = run(f"evaluate {reference} -n 2 --json").json()["means"].values()
        assert means["value"]["mean"] == 7


@pytest.mark.parametrize("path", ["optimizers.py", "adapters/__init__.py", "sim_models/mine.py"])
def test_a_clash_with_our_packages_is_named(run, path):
    Path(path).parent.mkdir(exist_ok=True)
    Path(path).touch()
    Path("model.py").write_text("import sim_models.mine\n")
    ran = run("check model.py:model")
    assert ran.code == 2 and "shadows" in ran.err


@pytest.mark.parametrize("workers", [1, 2])
def test_only_json_reaches_standard_output(workers):
    Path("models").mkdir()
    for name in ("shop.py", "rates.py"):
        Path(name).rename(f"models/{name}")
    line = "optimize models/shop.py:noisy -p tills=1..3 -b 30 --optimizer ocba --json"
    line += f" --workers {workers}"
    out, err = start(line).communicate(timeout=120)
    assert json.loads(out)["best"] == {"tills": 1}
    assert "from Python" in err and "from the descriptor" in err


def test_silence(run):
    ran = run("evaluate shop.py:noisy -d tills=1 -n 2 --silence")
    assert ran.code == 0 and "from Python" not in ran.out + ran.err


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGINT")
def test_ctrl_c_prints_the_best_so_far():
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)  # or it may inherit "ignore"
    process = start("optimize shop.py:slow -p tills=1..3 -b 100000 --optimizer random")
    signal.signal(signal.SIGINT, handler)
    try:
        while process.poll() is None and not (
            Path("ran").exists() and Path("ran").read_text()[20:]
        ):
            time.sleep(0.05)
        process.send_signal(signal.SIGINT)
        out, err = process.communicate(timeout=60)
    finally:
        process.kill()
    assert process.returncode == 130
    assert "Best so far: tills=" in out and "Traceback" not in err


def test_a_dask_scheduler_needs_none_of_the_users_files(run):
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    line = f"optimize {SHOP} -b 40 --json"
    with distributed.LocalCluster(n_workers=1, **options) as cluster:
        remote = run(f"{line} --scheduler {cluster.scheduler_address}").json()
    assert remote["estimate"] == run(line).json()["estimate"]

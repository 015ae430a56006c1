"""A decision names a nested setting by its path."""

import copy
import enum
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pytest

import simtell
from adapters import Script, as_oracle


@dataclass(frozen=True)
class Pool:
    cores: int


class Link(NamedTuple):
    delay: float
    hops: tuple


Tier = enum.Enum("Tier", "WEB DB")
SETTINGS = {
    "pools": [{"cores": 1}, Pool(1)],
    "link": Link(1, (1, 1)),
    "by tier": {Tier.DB: 1, 7: 1, "eu west": {"cores": 1}},
    "rates": np.ones((2, 2)),
}
READ = {
    "pools[0].cores": lambda s: s["pools"][0]["cores"],
    "pools[1].cores": lambda s: s["pools"][1].cores,
    "pools[-1].cores": lambda s: s["pools"][1].cores,
    "link.delay": lambda s: s["link"].delay,
    "link.hops[1]": lambda s: s["link"].hops[1],
    "by tier.DB": lambda s: s["by tier"][Tier.DB],
    "by tier[7]": lambda s: s["by tier"][7],
    "by tier.eu west.cores": lambda s: s["by tier"]["eu west"]["cores"],
    "rates[1][0]": lambda s: s["rates"][1, 0],
}


@pytest.mark.parametrize("path", READ)
def test_a_path_sets_one_value_and_puts_it_back(path):
    settings = copy.deepcopy(SETTINGS)
    reads = [read for name, read in READ.items() if "-" not in name]
    model = as_oracle(lambda: (READ[path](settings), sum(r(settings) for r in reads)), on=settings)
    assert list(model.replicate({path: 5}, 0).values()) == [5, len(reads) + 4]
    assert repr(settings) == repr(SETTINGS)


@pytest.mark.parametrize("frozen", [False, True])
def test_a_path_leads_through_pydantic_models(frozen):
    pydantic = pytest.importorskip("pydantic")

    class Server(pydantic.BaseModel, frozen=frozen):
        cores: int = 1

    class Site(pydantic.BaseModel, frozen=frozen):
        servers: list[Server]
        spare: Server = Server()

    site = Site(servers=[Server(), Server()])
    model = as_oracle(lambda: 10 * site.servers[1].cores + site.spare.cores, on=site)
    assert model.replicate({"servers[1].cores": 4, "spare.cores": 2}, 0) == {"value": 42}
    assert site.model_dump() == {"servers": [{"cores": 1}] * 2, "spare": {"cores": 1}}


def test_a_study_has_paths_in_its_space_constraints_and_objective():
    settings = {"pools": [{"cores": 1}, {"cores": 1}], "traffic": {"rate": 5}}

    def site(rng):
        cores = [pool["cores"] for pool in settings["pools"]]
        return {"delay": settings["traffic"]["rate"] / min(cores) + rng.random() / 100}

    model = as_oracle(site, on=settings, fixed={"traffic.rate": 60})
    sizes = {f"pools[{n}].cores": simtell.Int(1, 4) for n in (0, 1)}
    space = simtell.Space(sizes, ["pools[0].cores + pools[1].cores <= 7"])
    objective = "delay + pools[0].cores + pools[1].cores"
    result = simtell.optimize(
        model, space, minimize=objective, budget=200, optimizer="ocba", seed=0
    )
    assert result.best == dict.fromkeys(sizes, 3) and not result.warnings


def test_a_path_leads_into_a_scripts_lists(tmp_path):
    (tmp_path / "site.py").write_text(
        "S = {'pools': [{'cores': 1}, dict(cores=1)], 'rates': (1, 1)}\n"
        "out = 100 * S['pools'][0]['cores'] + 10 * S['pools'][1]['cores'] + S['rates'][1]"
    )
    design = {"S.pools[1].cores": 4, "S.rates[1]": 2}
    assert Script(tmp_path / "site.py").replicate(design, 0) == {"out": 142}


@pytest.mark.parametrize(
    ("path", "message"),
    [
        ("pools[2].cores", r"pools has 2 elements"),
        ("pools[0].coers", r"pools\[0\] has no coers. Did you mean 'pools\[0\].cores'"),
        ("pools[1].coers", r"Did you mean 'pools\[1\].cores'"),
        ("pool[0].cores", "Did you mean 'pools'"),
    ],
)
def test_a_wrong_path_is_told_where_it_goes_astray(path, message):
    with pytest.raises(ValueError, match=message):
        as_oracle(lambda: 0, on=SETTINGS).replicate({path: 1}, 0)

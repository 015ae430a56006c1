import math

import pytest

from adapters import SimPyModel, as_oracle
from adapters._model import check_parameters, run_replication

ticks = []


def clock(env, period=1):
    while True:
        yield env.timeout(period)
        ticks.append(env.now)


def count():
    return len(ticks)


def value_of(oracle, **params):
    return oracle.replicate(params, 0)["value"]


def test_an_endless_process_is_reset_run_and_measured():
    oracle = SimPyModel(clock, until=10, measure=count, reset=ticks.clear)
    # As with env.run(until=10), what happens at time 10 is left out.
    assert [value_of(oracle, period=period) for period in (1, 3, 1)] == [9, 3, 9]


def test_measure_gets_what_it_names():
    def measure(env, period, wage, seed):
        return {"now": env.now, "cost": period * wage, "seed": seed}

    oracle = SimPyModel(clock, until=7.5, measure=measure)
    assert oracle.replicate({"period": 2, "wage": 10}, 4) == {"now": 7.5, "cost": 20, "seed": 4}
    assert value_of(SimPyModel(clock, until=3, measure=lambda e: e.now)) == 3


def test_a_class_that_starts_processes_is_handed_to_measure():
    class Shop:
        def __init__(self, env, period):
            self.made = 0
            env.process(self.work(env, period))

        def work(self, env, period):
            while True:
                yield env.timeout(period)
                self.made += 1

    assert value_of(SimPyModel(Shop, until=9, measure=lambda shop: shop.made), period=2) == 4


def source(env):
    def customer():
        yield env.timeout(10)
        ticks.append(env.now)

    for _ in range(3):
        env.process(customer())
        yield env.timeout(6)


@pytest.mark.parametrize(("until", "served"), [(None, 2), (11, 1), (50, 3), (math.inf, 3)])
def test_until_decides_the_end_when_there_is_a_measure(until, served):
    assert value_of(SimPyModel(source, until=until, measure=count, reset=ticks.clear)) == served


def test_a_function_that_only_sets_up_is_run_for_it():
    def setup(env):
        totals = {"value": 0}
        env.process(source(env)).callbacks.append(lambda _: totals.update(value=env.now))
        return totals

    assert value_of(as_oracle(setup)) == 18


def shift(env):
    env.process(clock(env))
    yield env.timeout(8)
    return env.now


@pytest.mark.parametrize("until", [None, 8, 100])
def test_a_process_that_returns_ends_the_run(until):
    ticks.clear()
    assert value_of(SimPyModel(shift, until=until)) == 8
    assert ticks[-1] == 8  # as with env.run(until=process)


def test_a_loop_with_a_way_out_is_not_taken_for_an_endless_one():
    def leaves(env):
        while True:
            yield env.timeout(1)
            if env.now == 3:
                break

    assert value_of(SimPyModel(leaves, measure=lambda env: env.now)) == 3


def waits_for_the_clock(env):
    yield env.process(clock(env))


def stuck(env):
    yield env.timeout(2)
    yield env.event()


@pytest.mark.parametrize(
    ("oracle", "message"),
    [
        (as_oracle(stuck), "events ran out at time 2"),
        (as_oracle(clock), "loops for ever"),
        (SimPyModel(waits_for_the_clock, max_events=1000), "limit of 1,000 events"),
        (SimPyModel(clock, 1e9, count, max_events=1e3), "limit of 1,000 events"),
        (SimPyModel(shift, until=5), "had not returned"),
        (as_oracle(source), "returned None"),
    ],
)
def test_a_run_without_an_end_fails_and_names_until(oracle, message):
    error = run_replication(oracle, {}, 0).error
    assert message in error and "until" in error


def test_a_process_may_be_left_waiting_when_there_is_an_end():
    assert value_of(SimPyModel(stuck, until=5, measure=lambda env: env.now)) == 5


def test_the_limit_on_events_is_exact_and_can_be_lifted():
    for limit in (10, None, math.inf):  # one event starts the process, nine are ticks
        assert value_of(SimPyModel(clock, 10, count, ticks.clear, max_events=limit)) == 9
    with pytest.raises(RuntimeError, match="max_events"):
        value_of(SimPyModel(clock, 10, count, max_events=9))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"until": 0}, "until must be positive"),
        ({"until": math.nan}, "until must be positive"),
        ({"until": "480"}, "until must be a number"),
        ({"max_events": -1}, "max_events must be positive"),
        ({"measure": 3.0}, "measure must be callable"),
        ({"process": count}, "argument named env"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        SimPyModel(**{"process": clock, **options})


def test_what_measure_needs_is_checked_before_a_run():
    oracle = SimPyModel(clock, until=1, measure=lambda env, perod: 0)
    with pytest.raises(ValueError, match=r"measure needs 'perod'.*Did you mean 'period'"):
        check_parameters(oracle, ["period"])


def test_a_subclass_may_have_its_own_metrics_and_values():
    class Press(SimPyModel):
        def __init__(self):
            self._values = [3, 4]
            super().__init__(lambda env: None, until=1, measure=self._metrics)

        def _metrics(self):
            return {"parts": sum(self._values)}

    assert Press().replicate({}, 0) == {"parts": 7}

import math

import numpy as np
import pytest
import simpy

from adapters import ResourceMonitor, Tally, TimeAverage, as_oracle
from adapters._model import run_replication


def visit(env, resource, arrive, stay, patience=math.inf, **request):
    yield env.timeout(arrive)
    with resource.request(**request) as turn:
        if turn in (yield turn | env.timeout(patience)):
            try:
                yield env.timeout(stay)
            except simpy.Interrupt:
                return


@pytest.mark.parametrize("kind", [simpy.Resource, simpy.PriorityResource])
@pytest.mark.parametrize(
    ("warmup", "queue_area", "busy_time", "waits", "abandoned"),
    [(0, 3 + 1, 6, [0, 3], 1), (3.5, 0.5, 2.5, [3], 0)],
)
def test_a_history_worked_by_hand(kind, warmup, queue_area, busy_time, waits, abandoned):
    env = simpy.Environment()
    desk = kind(env)
    monitor = ResourceMonitor(env, desk, warmup=warmup)
    env.process(visit(env, desk, arrive=0, stay=4))
    env.process(visit(env, desk, arrive=1, stay=2))
    env.process(visit(env, desk, arrive=2, stay=9, patience=1))
    env.run(until=10)
    assert monitor.queue_length == pytest.approx(queue_area / (10 - warmup))
    assert monitor.utilization == pytest.approx(busy_time / (10 - warmup))
    assert (monitor.waits.values, monitor.abandoned) == (waits, abandoned)


def test_priorities_and_preemption_work_under_two_monitors():
    env = simpy.Environment()
    machine = simpy.PreemptiveResource(env)
    monitors = [ResourceMonitor(env, machine), ResourceMonitor(env, machine)]
    env.process(visit(env, machine, 0, 50, priority=5))
    env.process(visit(env, machine, 1, 1, priority=7))
    env.process(visit(env, machine, 2, 1, priority=6))
    env.process(visit(env, machine, 3, 2, priority=0))
    env.run(until=10)
    for monitor in monitors:
        assert monitor.waits.values == [0, 0, 3, 5]
        assert (monitor.in_use, monitor.queue_length) == pytest.approx((0.7, 0.8))


def test_a_monitor_attached_late_counts_from_then():
    env = simpy.Environment()
    desk = simpy.Resource(env)
    for _ in range(2):
        env.process(visit(env, desk, 0, 4))
    env.run(until=2)
    monitor = ResourceMonitor(env, desk)
    env.run(until=10)
    assert (monitor.utilization, monitor.queue_length) == (6 / 8, 2 / 8)


def queue(servers, rate, seed, until=1100, warmup=100):
    env, rng = simpy.Environment(), np.random.default_rng(seed)
    desk = simpy.Resource(env, servers)
    monitor = ResourceMonitor(env, desk, warmup)

    def customer():
        with desk.request() as turn:
            yield turn
            yield env.timeout(rng.exponential())

    def arrivals():
        while True:
            yield env.timeout(rng.exponential(1 / rate))
            env.process(customer())

    env.process(arrivals())
    env.run(until)
    return monitor


@pytest.mark.parametrize(("servers", "rate"), [(1, 0.6), (3, 2.0)])
def test_markovian_queues_agree_with_erlang_and_little(servers, rate):
    top = rate**servers / math.factorial(servers) / (1 - rate / servers)
    delayed = top / (top + sum(rate**k / math.factorial(k) for k in range(servers)))
    wait = delayed / (servers - rate)
    truth = [rate / servers, rate * wait, wait, 1 - delayed * math.exp(rate - servers)]

    runs = [queue(servers, rate, seed) for seed in range(20)]
    seen = np.array(
        [[m.utilization, m.queue_length, m.waits.mean, m.waits.share_within(1)] for m in runs]
    )
    assert np.all(np.abs(seen.mean(axis=0) - truth) < 3.5 * seen.std(axis=0, ddof=1) / 20**0.5)
    # Little's law holds on each path, but for those who wait across either end.
    from_waits = np.mean([m.waits.count / 1000 * m.waits.mean for m in runs])
    assert seen[:, 1].mean() == pytest.approx(from_waits, rel=0.01)


def test_tally_and_time_average_cut_their_warmup():
    env = simpy.Environment()
    tally, stock = Tally(env, warmup=2), TimeAverage(env, 10, warmup=2)
    for empty in (tally.mean, tally.quantile(0.5), tally.share_within(1), stock.mean):
        assert math.isnan(empty)
    for time in range(1, 5):
        env.run(until=time)
        tally.record(time * 10)
        stock.value -= 1
    env.run(until=6)
    assert (tally.values, tally.times) == ([20, 30, 40], [2, 3, 4])
    assert (tally.mean, tally.quantile(0.75), tally.share_within(30)) == (30, 35, 2 / 3)
    assert stock.mean == (8 + 7 + 6 * 2) / 4


def test_misuse_is_refused():
    env = simpy.Environment()
    with pytest.raises(TypeError, match="use TimeAverage"):
        ResourceMonitor(env, simpy.Store(env))
    with pytest.raises(TypeError, match="first argument"):
        ResourceMonitor(simpy.Resource(env), env)
    with pytest.raises(ValueError, match="warmup"):
        Tally(env, warmup=-1)


class Resizable(simpy.Resource):
    def resize(self, capacity):
        self._capacity = capacity


@pytest.mark.parametrize(("warmup", "utilization"), [(0, 6 / (2 + 8 * 3)), (4, 2 / (6 * 3))])
def test_utilization_follows_a_capacity_that_changes(warmup, utilization):
    env = simpy.Environment()
    desk = Resizable(env, 1)
    monitor = ResourceMonitor(env, desk, warmup)
    env.process(visit(env, desk, arrive=0, stay=6))
    env.timeout(2).callbacks.append(lambda _: desk.resize(3))
    env.run(until=10)
    assert monitor.utilization == pytest.approx(utilization)
    assert isinstance(desk, Resizable)


@pytest.mark.parametrize("stay", [1, 100])
def test_a_replication_records_who_is_left_waiting(stay):
    monitors = []

    def model(env):
        desk = simpy.Resource(env)
        monitors.append(ResourceMonitor(env, desk))
        for arrive in (0, 2, 6):
            env.process(visit(env, desk, arrive, stay))
        yield env.timeout(10)
        return monitors[0].waits.mean

    details = run_replication(as_oracle(model), {}, 0).details
    if stay == 1:
        assert not details
    else:
        (queue,) = details["queues"]
        assert queue.pop("monitor").startswith("test_monitors.py:")
        assert queue == {"waiting": 2, "served": 1, "wait": 0, "waited": 6, "read": True}
        # Ending their processes is not a case of giving up.
        assert (monitors[0].waiting, monitors[0].abandoned) == (2, 0)

import copy
import math
import sys

import numpy as np
import pytest
import simpy

from adapters import LevelMonitor, ResourceMonitor, Tally, TimeAverage, as_oracle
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


def test_a_tallys_quantile_allows_for_those_who_were_never_served():
    tally = Tally(simpy.Environment())
    for wait in (1, 2, math.inf):
        tally.record(wait)
    assert [tally.quantile(level) for level in (0.25, 0.5, 0.9, 1)] == [1.5, 2, math.inf, math.inf]


def test_misuse_is_refused():
    env = simpy.Environment()
    with pytest.raises(TypeError, match="use LevelMonitor"):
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


def test_a_monitor_leaves_the_resource_and_its_lists_as_they_are():
    env = simpy.Environment()
    desk = simpy.Resource(env)
    line, users = desk.queue, desk.users
    monitor = ResourceMonitor(env, desk)
    for _ in range(3):
        env.process(visit(env, desk, 0, 4))
    env.run(until=1)
    assert desk.queue is line and desk.users is users and type(desk) is simpy.Resource
    assert len(line) == monitor.queue_length == 2


@pytest.mark.skipif(sys.version_info >= (3, 14), reason="SimPy's environment cannot be copied")
def test_a_copy_of_a_monitor_watches_the_copy_of_its_resource():
    env = simpy.Environment()
    desk = simpy.Resource(env)
    monitor = ResourceMonitor(env, desk)
    twin_env, twin_desk, twin = copy.deepcopy((env, desk, monitor))
    for _ in range(3):
        env.process(visit(env, desk, 0, 4))
    env.run(until=1)
    twin_env.run(until=1)
    assert (monitor.queue_length, twin.queue_length, twin_desk.count) == (2, 0, 0)


# Customers come at 0, 1, 2 and 3, and take 10 each. At 5 the model edits the queue by an alias.
@pytest.mark.parametrize(
    ("edit", "waits", "waited_in_vain"),
    [
        (lambda line: line.insert(0, line.pop()), [0, 7, 19, 28], []),
        (lambda line: line.append(line.pop(0)), [0, 8, 17, 29], []),
        (lambda line: line.reverse(), [0, 7, 18, 29], []),
        (lambda line: line.__delitem__(1), [0, 9, 17], [3]),
        (lambda line: line.__setitem__(slice(None), line[2:]), [0, 7], [4, 3]),
        (lambda line: line.clear(), [0], [4, 3, 2]),
    ],
)
def test_the_model_may_edit_the_queue(edit, waits, waited_in_vain):
    env = simpy.Environment()
    desk = simpy.Resource(env)
    line, monitor = desk.queue, ResourceMonitor(env, desk)

    def customer(arrive):
        yield env.timeout(arrive)
        turn = desk.request()
        yield turn
        yield env.timeout(10)
        desk.release(turn)

    for arrive in range(4):
        env.process(customer(arrive))
    env.timeout(5).callbacks.append(lambda _: edit(line))
    env.run(until=50)
    assert (monitor.waits.values, monitor.abandoned) == (waits, len(waited_in_vain))
    assert monitor.queue_length == pytest.approx(sum(waits + waited_in_vain) / 50)


def test_a_request_that_is_put_back_later_has_not_abandoned():
    env = simpy.Environment()
    desk = simpy.Resource(env)
    monitor = ResourceMonitor(env, desk)
    for arrive in (0, 1):
        env.process(visit(env, desk, arrive, 10))
    env.run(until=2)
    away = desk.queue.pop()
    env.run(until=4)
    desk.queue.append(away)
    env.run(until=20)
    assert (monitor.waits.values, monitor.abandoned, monitor.queue_length) == ([0, 9], 0, 7 / 20)


@pytest.mark.parametrize(("kind", "wait"), [(simpy.Resource, 5), (simpy.PriorityResource, 9)])
def test_a_late_monitor_records_the_waits_of_those_already_queueing(kind, wait):
    env = simpy.Environment()
    desk = kind(env)
    for arrive in (0, 1):
        env.process(visit(env, desk, arrive, 10))
    env.run(until=5)
    monitor = ResourceMonitor(env, desk)
    env.run(until=30)
    assert monitor.waits.values == [wait]


@pytest.mark.parametrize(("night_staff", "overtime"), [(1, 4), (0, 8)])
def test_work_beyond_a_lowered_capacity_is_overtime(night_staff, overtime):
    env = simpy.Environment()
    staff = Resizable(env, 2)
    monitor = ResourceMonitor(env, staff)
    for _ in range(2):
        env.process(visit(env, staff, 0, 12))
    env.run(until=8)
    staff.resize(night_staff)
    env.run(until=12)
    assert (monitor.utilization, monitor.overtime, monitor.in_use) == (1, overtime, 2)


def test_a_time_average_of_an_array_that_is_changed_in_place():
    env = simpy.Environment()
    stock = TimeAverage(env, np.array([10.0, 6.0]))
    env.run(until=5)
    stock.value -= np.array([10.0, 2.0])
    env.run(until=10)
    assert stock.mean.tolist() == [5, 5]


@pytest.mark.parametrize("kind", [simpy.Container, simpy.Store, simpy.FilterStore])
@pytest.mark.parametrize(("warmup", "figures"), [(0, (1.2, 3, 0.4)), (5, (0.6, 1, 0.4))])
def test_a_level_worked_by_hand(kind, warmup, figures):
    env = simpy.Environment()
    stock = kind(env)
    monitor = LevelMonitor(env, stock, warmup)
    assert math.isnan(monitor.mean) and math.isnan(monitor.max) == bool(warmup)
    # Empty until 2, then 3 until 5, then 1 until 8. The 9 that come at 9 go at once.
    for time, puts, gets in [(2, 3, 0), (5, 0, 2), (8, 0, 10), (9, 9, 0)]:
        env.run(until=time)
        for _ in range(puts):
            stock.put(1)
        for _ in range(gets):
            stock.get(1) if kind is simpy.Container else stock.get()
    env.run(until=10)
    assert (monitor.mean, monitor.max, monitor.share_empty) == pytest.approx(figures)
    with pytest.raises(TypeError, match="use ResourceMonitor"):
        LevelMonitor(env, simpy.Resource(env))


def test_a_tally_by_time_pools_its_days():
    tally = Tally(simpy.Environment())
    for time, value in [(0, 1), (7.9, 2), (24, 6), (8, 10), (71, 4)]:
        tally.record(value, at=time)
    assert tally.by_time(24, 8) == [3, 10, 4]
    assert tally.by_time(24, 6, quantile=0.5, empty=-1) == [3.5, 6, -1, 4]
    assert tally.by_time(24, 10) == [4.75, 0, 4]
    assert Tally(simpy.Environment()).by_time() == [0] * 24
    tally.record(9, at=0.3)
    assert tally.by_time(24, 0.1)[3] == 9
    with pytest.raises(ValueError, match="same unit"):
        tally.by_time(24, 60)

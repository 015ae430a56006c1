import math

import ciw
import numpy as np
import pytest
import simpy

from adapters import Arrivals, ResourceMonitor, ShiftResource


def run(schedule, jobs, until=None, period=24, warmup=0, **options):
    """Each job is its arrival, its length, and maybe its priority. Return when each began."""
    env, began, cut = simpy.Environment(), {}, {}
    staff = ShiftResource(env, schedule, period, **options)
    monitor = ResourceMonitor(env, staff, warmup)

    def job(number, arrive, length, priority=0):
        yield env.timeout(arrive)
        with staff.request(priority=priority) as turn:
            yield turn
            began[number] = env.now
            try:
                yield env.timeout(length)
            except simpy.Interrupt as stop:
                cut[number] = env.now, stop.cause.usage_since

    for number, each in enumerate(jobs):
        env.process(job(number, *each))
    env.run(until)
    return [began.get(number) for number in range(len(jobs))], cut, monitor


def test_those_who_wait_are_served_by_priority_as_staff_come_on():
    jobs = [(1, 1), (2, 1), (3, 1, -1), (4, 1), (17, 1), (16, 1)]
    began, _, monitor = run({8: 3, 16: 0}, jobs)
    assert began == [8, 8, 8, 9, 32, 32]
    by_hour = monitor.waits.by_time()
    assert {hour: wait for hour, wait in enumerate(by_hour) if wait} == {
        1: 7,
        2: 6,
        3: 5,
        4: 5,
        16: 16,
        17: 15,
    }


@pytest.mark.parametrize(("warmup", "utilization", "overtime"), [(0, 8 / 32, 2), (9, 3 / 15, 1)])
def test_overtime_counts_against_the_next_shift(warmup, utilization, overtime):
    began, cut, monitor = run({0: 2, 8: 1}, [(6, 4), (6, 5), (9, 1)], 24, warmup=warmup)
    assert (began, cut) == ([6, 6, 11], {})
    assert (monitor.utilization, monitor.overtime) == pytest.approx((utilization, overtime))


def test_the_least_urgent_and_latest_are_interrupted_but_not_a_job_that_ends_on_the_hour():
    jobs = [(1, 20), (2, 20), (3, 20, -1), (4, 4, 5)]
    _, cut, monitor = run({0: 4, 8: 2, 9: 1, 12: 0}, jobs, at_end="interrupt")
    assert cut == {1: (8, 2), 0: (9, 1), 2: (12, 3)}
    assert monitor.overtime == 0


def test_the_capacity_wraps_round_midnight_and_idle_hours_count_as_duty():
    _, _, monitor = run({6: 1, 22: 2}, [(0, 8)], until=72)
    assert monitor.utilization == 8 / (3 * (16 + 2 * 8))
    assert run([0, 0, 1], [(0, 1)])[0] == [16]
    assert run({5: 1, 7: 0}, [(0, 3), (1, 1)], period=None)[0] == [5, None]


def test_a_run_ends_when_nothing_more_can_happen():
    assert run({0: 0}, [(1, 1)])[0] == [None]
    env = simpy.Environment()
    staff = ShiftResource(env, {0: 1, 8: 2}, 24, at_end="finish")
    turns = [staff.request() for _ in range(3)]  # never released
    env.run()
    assert [turn.usage_since for turn in turns] == [0, 8, None]


@pytest.mark.parametrize("seed", range(10))
def test_random_rotas_agree_with_a_clock_that_ticks(seed):
    rng, scale = np.random.default_rng(seed), [1, 0.125][seed % 2]
    heads = [*rng.integers(0, 4, 5).tolist(), 1]
    jobs = list(zip(np.sort(rng.integers(0, 40, 30)), rng.integers(1, 5, 30), strict=True))
    truth, overtime = [], 0
    for now in range(1000):
        busy = sum(start + jobs[i][1] > now for i, start in enumerate(truth))
        while len(truth) < 30 and jobs[len(truth)][0] <= now and busy < heads[now % 6]:
            truth.append(now)
            busy += 1
        overtime += max(busy - heads[now % 6], 0)
    began, _, monitor = run(heads, (scale * np.array(jobs)).tolist(), period=6 * scale)
    assert (began, monitor.overtime) == ([scale * x for x in truth], scale * overtime)


def test_times_that_floats_cannot_hold_lose_no_shift():
    began, _, _ = run({0.1: 1, 0.2: 0}, [(0, 0.15)] * 200, period=0.3)
    assert began == pytest.approx(0.1 + 0.3 * np.arange(200))


def clinic(rota, rates, seed, until, warmup=0):
    env, rng = simpy.Environment(), np.random.default_rng(seed)
    staff = ShiftResource(env, rota, period=24)
    monitor = ResourceMonitor(env, staff, warmup)

    def patient():
        with staff.request() as turn:
            yield turn
            yield env.timeout(rng.exponential(0.25))

    Arrivals(rates, period=24).start(env, rng, patient, until)
    env.run()
    return monitor


def test_a_constant_rota_agrees_with_erlang():
    # Three servers under a load of 2 delay 4 in 9, for 1 / (12 - 8) on average.
    runs = [clinic({0: 3, 12: 3}, {0: 8, 5: 8}, seed, 240, warmup=10) for seed in range(20)]
    seen = np.array([[m.waits.mean, m.waits.share_within(0), m.overtime] for m in runs])
    error = seen.std(axis=0, ddof=1) / math.sqrt(20)
    assert np.all(np.abs(seen.mean(axis=0) - [1 / 9, 5 / 9, 0]) <= 3.5 * error)


# Ciw brings on a new crew at each change, so closed hours part the shifts.
ROTA, RATES = {0: 2, 8: 0, 12: 3, 20: 0}, {0: 2.0, 4: 7.0, 12: 9.0, 18: 1.0}


def in_ciw(arrivals, services, until):
    for each in (arrivals, services):  # from Python 3.14 on, Ciw cannot copy their iterators
        each.__deepcopy__ = lambda memo, each=each: each
    network = ciw.create_network(
        arrival_distributions=[arrivals],
        service_distributions=[services],
        number_of_servers=[ciw.Schedule(list(ROTA.values()), [*list(ROTA)[1:], 24])],
    )
    simulation = ciw.Simulation(network)
    simulation.simulate_until_max_time(until + 48)
    return sorted(simulation.get_all_records(), key=lambda record: record.arrival_date)


def test_the_same_customers_wait_as_long_as_in_ciw():
    times = Arrivals(RATES, 24).times(0, 120)
    lengths = np.random.default_rng(1).uniform(0.05, 0.6, len(times)).tolist()
    gaps = ciw.dists.Sequential([*np.diff(times, prepend=0).tolist(), math.inf])
    records = in_ciw(gaps, ciw.dists.Sequential(lengths), 120)
    began, _, _ = run(ROTA, list(zip(times, lengths, strict=True)))
    assert began == pytest.approx([record.service_start_date for record in records])


def test_waits_by_time_of_day_agree_with_ciws_own_arrivals():
    ours = [clinic(ROTA, RATES, seed, 96).waits.by_time(24, 4) for seed in range(20)]
    theirs = []
    for seed in range(20):
        ciw.seed(seed)
        arrivals = ciw.dists.PoissonIntervals(list(RATES.values()), [*list(RATES)[1:], 24], 96)
        records = in_ciw(arrivals, ciw.dists.Exponential(4), 96)
        waits = [
            [r.waiting_time for r in records if r.arrival_date % 24 // 4 == i] for i in range(6)
        ]
        theirs.append([np.mean(some) for some in waits])
    error = np.sqrt((np.var(ours, axis=0, ddof=1) + np.var(theirs, axis=0, ddof=1)) / 20)
    assert np.all(np.abs(np.mean(ours, axis=0) - np.mean(theirs, axis=0)) < 3.5 * error)


@pytest.mark.parametrize(
    ("schedule", "options", "message"),
    [
        ({0: 1, 24: 2}, {"period": 24}, "below the period of 24"),
        ({"08:00": 1}, {}, "times are numbers"),
        ({0: 1.5}, {}, "whole number"),
        ({0: -1}, {}, "0 or more"),
        ({}, {}, "A schedule is"),
        (3, {}, "A schedule is"),
        ([1, 2], {}, "period="),
        ({0: 1}, {"period": 0}, "period must be"),
        ({0: 1}, {"at_end": "preempt"}, "'finish' or 'interrupt'"),
    ],
)
def test_a_bad_schedule_is_refused(schedule, options, message):
    with pytest.raises(ValueError, match=message):
        ShiftResource(simpy.Environment(), schedule, **options)

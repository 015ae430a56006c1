"""What is the cheapest team that answers 80% of calls within 20 seconds?

Agents take every call, and pass a quarter on to an expert, who should pick up within two minutes.
"""

import sys

import matplotlib.pyplot as plt
import simpy

import simtell

WARMUP, SHIFT = 30, 180  # minutes


def call_centre(env, streams, agents, experts):
    front, back = simpy.Resource(env, agents), simpy.Resource(env, experts)
    first_line = simtell.ResourceMonitor(env, front, WARMUP)
    second_line = simtell.ResourceMonitor(env, back, WARMUP)

    def call(talk, expert_talk):
        with front.request() as turn:
            yield turn
            yield env.timeout(talk)
        if expert_talk:
            with back.request() as turn:
                yield turn
                yield env.timeout(expert_talk)

    # Each call's needs are drawn as it arrives, so that every team meets the same calls.
    while env.now < WARMUP + SHIFT:
        yield env.timeout(streams["arrivals"].exponential(0.8))
        is_hard = streams["kind"].random() < 0.25
        env.process(call(streams["talk"].exponential(4), is_hard * streams["help"].exponential(7)))
    return {
        "service_level": first_line.waits.share_within(20 / 60),
        "expert_wait": second_line.waits.mean,
        "utilization": first_line.utilization,
    }


budget = int(sys.argv[1]) if len(sys.argv) > 1 else 600
result = simtell.optimize(
    call_centre,
    simtell.Space({"agents": simtell.Int(5, 12), "experts": simtell.Int(2, 6)}),
    budget=budget,
    minimize="160 * agents + 240 * experts",
    subject_to=["service_level >= 0.8", "expert_wait <= 2"],
    seed=0,
)
print(result)

figure, panels = plt.subplots(1, 2, figsize=(8, 3.5), layout="constrained")
views = [("agents", "service_level", 0.8), ("experts", "expert_wait", 2)]
titles = ["Share answered within 20 seconds", "Minutes waiting for an expert"]
for axes, title, (staff, metric, limit) in zip(panels, titles, views, strict=True):
    sizes = range(result.best[staff] - 1, result.best[staff] + 3)
    teams = [{**result.best, staff: size} for size in sizes]
    nearby = simtell.evaluate(call_centre, teams, replications=budget // 20, seed=0)
    seen = [means[metric] for means in nearby.means.values()]
    axes.errorbar(sizes, [e.mean for e in seen], [e.high - e.mean for e in seen], fmt="o-")
    axes.axhline(limit, color="tab:red", label="limit")
    axes.axvline(result.best[staff], color="black", linestyle="--", label="recommended")
    axes.set(xlabel=staff, xticks=sizes, title=title)
    axes.legend()
figure.savefig("call_centre.png", dpi=110)

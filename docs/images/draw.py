"""Draws the manual's pictures from real runs: `python docs/images/draw.py [NAME ...]`.

The models are those of the README, the tutorial and the guides, read from the pages.
The pictures of the report and the brief need Chromium.
"""

import re
import subprocess
import sys
import tempfile
from contextlib import chdir
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from PIL import Image

import simtell

HERE = Path(__file__).resolve().parent
BLUE, GREEN, GREY, AMBER, RED = "#2a6fb0", "#1b7f4b", "#8a8f98", "#b9770e", "#b03a2e"
VERDICTS = {"met": GREEN, "too close to call": AMBER, "not met": RED}


def first_code(page):
    return re.search(r"```python\n(.*?)```", (HERE / page).read_text("utf-8"), re.DOTALL)[1]


def defined(name, page):
    """A model from a page, without the study that follows it."""
    names = {"__name__": name}
    exec(first_code(page).split("\nspace =")[0], names)
    return names[name]


bank = defined("bank", "../../README.md")
shop = defined("shop", "../tutorial.md")


def waits(tellers, replications, seed):
    found = simtell.evaluate(
        bank, {"it": {"tellers": tellers}}, replications=replications, seed=seed
    )
    return np.array(found.values["it"]["wait"]), found.metrics["wait"]


def bar(axes, estimate, row, colour):
    """An interval lying down, with a dot at its mean."""
    axes.plot([estimate.low, estimate.high], [row, row], color=colour, linewidth=2.5)
    axes.plot(estimate.mean, row, "o", color=colour)


def replications(figure):
    days, _ = waits(5, 200, seed=0)
    axes = figure.subplots()
    count = np.arange(1, len(days) + 1)
    axes.plot(count, days, ".", color=GREY, label="one replication")
    axes.plot(count, days.cumsum() / count, color=BLUE, linewidth=2.5, label="the mean so far")
    axes.set(xlabel="replications", ylabel="mean wait of a day (minutes)")
    axes.set_title("The same bank, with 5 tellers, on 200 seeds")
    axes.legend()


def common_seeds(figure):
    five, _ = waits(5, 20, seed=0)
    ways = {"Different seeds": waits(6, 20, seed=1)[0], "Common seeds": waits(6, 20, seed=0)[0]}
    for axes, (way, six) in zip(figure.subplots(1, 2, sharey=True), ways.items(), strict=True):
        for old, new in zip(five, six, strict=True):
            axes.plot([0, 1], [old, new], "o-", color=BLUE if new < old else RED, alpha=0.7)
        axes.set_xticks([0, 1], ["5 tellers", "6 tellers"])
        axes.set(xlim=(-0.2, 1.2), title=f"{way}:\n6 look better on {sum(six < five)} days of 20")
    figure.axes[0].set_ylabel("mean wait of a day (minutes)")


def winners_luck(figure):
    scores = np.array([waits(5, 5, seed)[0].mean() for seed in range(20)])
    _, fresh = waits(5, 50, seed=20)
    _, truth = waits(5, 2000, seed=21)
    axes, winner = figure.subplots(), scores.argmin()
    axes.plot(range(1, 21), scores, "o", color=GREY)
    axes.plot(winner + 1, scores[winner], "o", color=BLUE, markersize=10)
    words = f"the winner's own score: {scores[winner]:.1f}"
    axes.annotate(words, (winner + 1, scores[winner]), (0, -20), **beside(BLUE, "center"))
    reach = [[fresh.mean - fresh.low], [fresh.high - fresh.mean]]
    axes.errorbar(22, fresh.mean, reach, fmt="o", color=GREEN, linewidth=2.5)
    words = f"the winner on 50\nfresh seeds: {fresh.mean:.1f}"
    axes.annotate(words, (22, fresh.high), (6, 4), **beside(GREEN, "center"))
    axes.axhline(truth.mean, color="black", linestyle="--", label="the long-run mean of them all")
    axes.set(xticks=[1, 5, 10, 15, 20], xlim=(0, 25), ylim=(0, None), xlabel="design")
    axes.set(ylabel="wait (minutes)", title="Twenty identical designs, scored on 5 seeds each")
    axes.legend(loc="upper left")


def beside(colour, align):
    return {"textcoords": "offset points", "color": colour, "horizontalalignment": align}


def intervals(figure):
    _, truth = waits(6, 2000, seed=20)
    axes, held = figure.subplots(), 0
    for study in range(20):
        _, estimate = waits(6, 40, seed=study)
        holds = estimate.low <= truth.mean <= estimate.high
        bar(axes, estimate, study + 1, GREEN if holds else RED)
        held += holds
    axes.axvline(truth.mean, color="black", linestyle="--")
    axes.set(xlabel="wait with 6 tellers (minutes)", ylabel="study", yticks=[1, 5, 10, 15, 20])
    axes.set_title(f"Twenty studies of 40 replications: {held} hold the long-run mean (dashed)")


def verdicts(figure):
    axes, limit, rows = figure.subplots(), "wait <= 0.7", []
    for row, (tellers, n) in enumerate([(5, 30), (6, 30), (6, 400), (7, 30)]):
        design = {"it": {"tellers": tellers}}
        found = simtell.evaluate(bank, design, subject_to=limit, replications=n, seed=0)
        estimate, verdict = found.metrics["wait"], found.verdicts["it"][limit]
        colour = VERDICTS[verdict]
        bar(axes, estimate, -row, colour)
        axes.annotate(verdict, (max(estimate.high, 0.7), -row), (8, -3), **beside(colour, "left"))
        rows.append(f"{tellers} tellers,\n{n} replications")
    axes.axvline(0.7, color="black", linestyle="--", label="the limit")
    axes.set_yticks(-np.arange(len(rows)), rows)
    axes.set(xlabel="wait (minutes)", title=f"Is {limit} met?")
    axes.margins(0.15)
    axes.set_xlim(left=0)
    axes.legend(loc="lower right")


def gap(figure):
    space = simtell.Space({"mechanics": simtell.Int(1, 8), "spares": simtell.Int(0, 10)})
    cost = {"cost": "900 * mechanics + 300 * spares + 50 * hours_down"}
    result = simtell.optimize(shop, space, budget=1500, minimize=cost, seed=0)
    axes, words = figure.subplots(), "{mechanics} mechanics, {spares} spares".format_map
    for row, lead in enumerate(result.gap.leads):
        bar(axes, lead, -row, GREEN)
    rivals = [words(rival.design) for rival in result.gap.rivals]
    axes.set_yticks(-np.arange(len(rivals)), rivals)
    axes.axvline(0, color=GREY)
    bound = result.gap.bound
    axes.axvline(bound, color="black", linestyle="--", label=f"the gap: {bound:,.0f}")
    axes.set_xlabel("what the rival would save in a week (negative: it costs more)")
    axes.set_title(f"The rivals of {words(result.best)}")
    axes.margins(0.1)
    axes.legend()


# The file that the first example of each guide writes, and the size of the window.
PAGES = {"report": ("clinic.html", "1100,960"), "brief": ("staffing.html", "900,1220")}


def photograph(name):
    file, size = PAGES[name]
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        exec(first_code(f"../guides/{name}.md"), {"__name__": "clinic"})
        flags = ["--headless", "--no-sandbox", "--disable-background-networking"]
        flags += ["--hide-scrollbars", f"--window-size={size}", f"--user-data-dir={folder}/profile"]
        page = Path(file).resolve().as_uri()
        command = ["chromium", *flags, f"--screenshot={HERE / name}.png", page]
        subprocess.run(command, check=True, capture_output=True)


PLOTS = {
    plot.__name__: plot
    for plot in (replications, common_seeds, winners_luck, intervals, verdicts, gap)
}

if __name__ == "__main__":
    plt.rcParams.update({"axes.spines.top": False, "axes.spines.right": False})
    for name in sys.argv[1:] or [*PLOTS, *PAGES]:
        path = HERE / f"{name}.png"
        if name in PAGES:
            photograph(name)
        else:
            figure = plt.figure(figsize=(7.5, 3.6), layout="constrained")
            PLOTS[name](figure)
            figure.savefig(path, dpi=100)
        with Image.open(path) as picture:
            small = picture.convert("RGB").quantize(256, dither=Image.Dither.NONE)
        small.save(path, optimize=True)

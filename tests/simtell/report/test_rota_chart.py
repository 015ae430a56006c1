"""A limit by time of day is drawn above the rotas that the model's resources kept."""

import pytest

import simtell

LIMIT = "each(wait) <= 1.5"


def ward(env, rng, days):
    rota = {0: 1, 8: days, 20: 1}
    nurses = simtell.ShiftResource(env, rota, 24, name="Nurses")
    simtell.ShiftResource(env, {0: 1, 8: 1, 20: 1}, 24, name="Nurses")
    monitor = simtell.ResourceMonitor(env, nurses)

    def patient():
        with nurses.request() as turn:
            yield turn
            yield env.timeout(1)

    simtell.Arrivals({8: 2, 16: 0}, 24).start(env, rng, patient, until=24)
    env.run()
    return {"wait": monitor.waits.by_time(24, 6)}


def drawn(shown):
    axes, *panels = shown.figures()[f"each: {LIMIT}"].axes
    assert list(axes.lines[0].get_xdata()) == [3, 9, 15, 21]
    assert [panel.get_ylabel() for panel in panels] == ["Nurses"] * 2
    steps = [patch.get_data() for patch in panels[0].patches]
    assert all(list(each.edges) == [0, 8, 20, 24] for each in steps)
    return [list(each.values) for each in steps]


def test_an_evaluation_shows_each_designs_rota():
    found = simtell.evaluate(ward, [{"days": 1}, {"days": 4}], subject_to=LIMIT, replications=20)
    assert drawn(found) == [[1, 1, 1], [1, 4, 1]]


@pytest.mark.filterwarnings("ignore")
def test_a_result_from_a_journal_shows_its_rota_and_todays(tmp_path):
    space = simtell.Space({"days": simtell.Int(1, 9)})
    options = {"start": {"days": 9}, "journal": tmp_path / "study.db"}
    simtell.optimize(ward, space, budget=80, minimize="days", subject_to=LIMIT, seed=0, **options)
    result = simtell.load(tmp_path / "study.db")
    assert drawn(result) == [[1, result.best["days"], 1], [1, 9, 1]]

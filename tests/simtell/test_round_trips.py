"""What simtell writes, it reads back: an export as `history=`, and trials by way of Excel."""

import codecs
import csv
import datetime
import io
import math
import re
import warnings

import openpyxl
import pytest
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st

import simtell
from optimizers._core import Goal
from simtell import Array, Choice, Int, Permutation, Real, Space, Subset
from simtell._cli import main
from simtell._plans._study._history import stored_history

LABELS = [
    *(
        "-o",
        "-O",
        "=1+1",
        "@home",
        "'tis",
        "Zürich",
        "東京",
        "Łódź",
        "a,b",
        "a;b",
        'say "x"',
        " pad ",
    ),
    *("two\nlines", "# 1", "007", "1,5", "1e3", "10%", "$5", "true", "NA", "8-16", "08:00", "#N/A"),
    *("2025-01-31", "e\u0301", None, False, 3, 2.125, 0.1 + 0.2, 1 / 3),
]
VARIABLES = st.one_of(
    st.lists(st.sampled_from(LABELS), min_size=2, max_size=5, unique_by=repr).map(Choice),
    st.sampled_from(
        [
            *(Int(-5, 2000), Int(10**11, 10**13), Real(-1, 9), Real(1e-12, 1e-3, log=True)),
            *(Real(1, 2, step=0.125), Array(Int(0, 3), 2), Permutation(["é", "b,c", 1])),
            *(Subset(["A", "é", 3], size=(1, 2)), Array(Int(0, 3), names=["early", "late"])),
        ]
    ),
)
NAMES = st.sampled_from(["x", "größe", "seconds", "id", "error", "notes"])
SPACES = st.dictionaries(NAMES, VARIABLES, min_size=1, max_size=3).map(Space)
QUICK = {
    "derandomize": True,
    "deadline": None,
    "phases": [Phase.generate],
    "suppress_health_check": list(HealthCheck),
}


def taught(history, space, **question):
    """Each replication's design, seed and objective, which is all that a search reads."""
    goal, rows = Goal(space, **question), []
    for design, seed, metrics in stored_history(history, space, Goal(space, **question), None):
        value = goal.value(design, {name: float(number) for name, number in metrics.items()})
        rows.append((repr(design), seed, None if math.isnan(value) else value))
    return rows


@settings(max_examples=25, **QUICK)
@given(space=SPACES, named=st.booleans(), uncertain=st.booleans(), seed=st.integers(0, 99))
def test_an_export_teaches_what_its_result_does(tmp_path, space, named, uncertain, seed):
    def model(rng, demand=0, mix=(), **design):
        luck = rng.random()
        if luck < 0.1:
            raise RuntimeError("stuck at a, b, c, d, e, f,\ng, h, i, j, k, l, m, n, o, p")
        cost = math.nan if luck < 0.2 else round(demand + rng.normal(), 3)
        return {"cost": cost, "wait": luck} if named else cost

    inputs = {"demand": [8, 10, 12], "mix": [[1, 2], "none"]} if uncertain else None
    question = {"minimize": "cost"} if named else {}
    with warnings.catch_warnings(action="ignore"):
        oracle = simtell.as_oracle(model, uncertain=inputs)
        result = simtell.optimize(
            oracle, space, budget=50, optimizer="random", seed=seed, **question
        )
    path = result.to_csv(tmp_path / "earlier.csv")
    for asked in [question, *[{"maximize": "wait"}] * named]:
        expected = taught(result, space, **asked)
        assert taught(path, space, **asked) == expected
        assert taught(result.to_frame(), space, **asked) == expected


def test_a_label_that_the_space_has_lost_is_not_taken_for_its_twin(tmp_path):
    both, one = (Space({"flag": Choice(flags)}) for flags in (["-o", "-O"], ["-o", "-g"]))
    result = simtell.optimize(
        lambda rng, flag: len(flag) + rng.random(), both, budget=30, check=False, seed=0
    )
    kept = [row for row in taught(result.to_csv(tmp_path / "a.csv"), one) if "'-o'" in row[0]]
    assert kept == [row for row in taught(result, one) if "'-o'" in row[0]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x;cost\n1;2,500\n", r"Write 2,5000 or 2500\.$"),
        ("x,cost\n\x81,1\n", r"Save it as CSV UTF-8\.$"),
        ("x,cost\nabout 3,2\n", "'about 3' is not a number"),
        ("x,cost\n1,2\n", "could be 1 or '1'"),
    ],
)
def test_advice_on_a_history_names_no_option_that_it_lacks(tmp_path, text, message):
    (path := tmp_path / "old.csv").write_bytes(text.encode("latin-1"))
    with pytest.raises(ValueError, match=message):
        taught(path, Space({"x": Choice([1, "1"]) if "could" in message else Int(0, 9)}))


def test_a_row_of_a_history_that_was_not_run_is_no_failure(tmp_path):
    (path := tmp_path / "lab.csv").write_text("x,cost,notes\n1,2,\n2,,on Monday\n3,NaN,\n")
    with pytest.warns(UserWarning, match="Row 3 of .* has no result"):
        rows = taught(path, Space({"x": Int(0, 9)}))
    assert [(design, value) for design, _, value in rows] == [("{'x': 1}", 2), ("{'x': 3}", None)]


def as_excel_reads(cell):
    if re.fullmatch(r"-?[0-9.]+(e[-+]?[0-9]+)?", cell):
        return float(cell)
    known = {"true": True, "False": False, "10%": 0.1, "$5": 5.0, "08:00": datetime.time(8)}
    known |= {"8-16": datetime.date(2026, 8, 16), "2025-01-31": datetime.date(2025, 1, 31)}
    return known.get(cell, cell)


def as_excel_writes(value, german):
    if isinstance(value, bool):
        return ("FALSCH", "WAHR")[value] if german else str(value).upper()
    if isinstance(value, float):
        plain = not value or 1e-4 <= abs(value) < 1e11
        text = f"{value:.10g}" if plain else f"{value:.5E}" if abs(value) > 1 else f"{value:.2E}"
        return (f"{value:.0f}" if plain and value.is_integer() else text).replace(".", ".,"[german])
    if isinstance(value, datetime.date):
        return value.strftime("%d.%m.%Y" if german else "%d-%b" if value.day == 16 else "%m/%d/%Y")
    return "8:00" if isinstance(value, datetime.time) else value


def run(*words):
    with pytest.raises(SystemExit) as end:
        main(list(map(str, words)))
    return end.value.code


@settings(max_examples=40, **QUICK)
@given(space=SPACES, saved=st.sampled_from(["xlsx", "csv", "german"]), piped=st.booleans())
def test_trials_survive_excel_and_an_edited_one_does_not(
    tmp_path_factory, capsys, space, saved, piped
):
    folder = tmp_path_factory.mktemp("trip")
    journal, path = folder / "s.db", folder / "trials.csv"
    simtell.Study(
        space, budget=60, minimize="cost", optimizer="random", check=False, seed=0, journal=journal
    ).close()
    capsys.readouterr()
    assert run("ask", journal, "-n", 8, *["-o", path] * (not piped)) == 0
    data = capsys.readouterr().out.encode() if piped else path.read_bytes()
    text = data.decode("utf-8-sig") if data[:1] == b"\xef" else data.decode("cp1252", "ignore")
    assert piped or data.isascii() != data.startswith(codecs.BOM_UTF8)
    header, *rows = csv.reader(io.StringIO(text))
    rows = [[*map(as_excel_reads, row), 7.5] for row in rows]

    def tell(rows):
        if saved == "xlsx":
            book = openpyxl.Workbook()
            for row in [[*header, "cost"], *rows]:
                book.active.append(row)
            book.save(path)
        else:
            with path.open("w", encoding="utf-8-sig", newline="") as file:
                writer = csv.writer(file, delimiter=",;"[german := saved == "german"])
                writer.writerow([*header, "cost"])
                writer.writerows([as_excel_writes(cell, german) for cell in row] for row in rows)
        return run("tell", journal, path)

    if (
        other := next((row[2] for row in rows if row[2] not in (rows[0][2], "")), None)
    ) is not None:
        assert tell([[*rows[0][:2], other, *rows[0][3:]]]) == 2
    assert tell(rows) == 0, capsys.readouterr().err
    assert [r.metrics for r in simtell.load(journal).history] == [{"cost": 7.5}] * len(rows)

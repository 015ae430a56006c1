"""The journal's tables and rows. docs/reference/journal-format.md describes them."""

import json
import math
import sqlite3
from pathlib import Path
from typing import Any

from optimizers._core import Replication, Task, jsonable
from optimizers._journal._database import Statement, damaged, not_a_journal
from optimizers._journal._runs import (
    FORMAT_VERSION,
    Cancelled,
    Recommendation,
    Run,
    RunSettings,
    RunState,
    metrics_from_json,
    metrics_to_json,
)

APPLICATION_ID = 0x53494D54  # "SIMT"

# The statements that lead to each version from the one before. A new file goes through them all.
_STEPS = {
    1: [
        f"PRAGMA application_id = {APPLICATION_ID}",
        "CREATE TABLE runs (id INTEGER PRIMARY KEY, settings TEXT NOT NULL, summary TEXT NOT NULL)",
        """CREATE TABLE replications (
            run INTEGER NOT NULL REFERENCES runs,
            number INTEGER NOT NULL,
            phase TEXT NOT NULL,
            params TEXT NOT NULL,
            seed INTEGER NOT NULL,
            metrics TEXT NOT NULL,
            value REAL,
            error TEXT,
            seconds REAL NOT NULL,
            PRIMARY KEY (run, number)
        )""",
    ],
    2: [
        "ALTER TABLE runs ADD COLUMN first INTEGER NOT NULL DEFAULT 0",
        "ALTER TABLE replications ADD COLUMN details TEXT",
        """CREATE TABLE pending (
            number INTEGER PRIMARY KEY,
            run INTEGER NOT NULL REFERENCES runs,
            phase TEXT NOT NULL,
            params TEXT NOT NULL,
            seed INTEGER NOT NULL
        )""",
        """CREATE TRIGGER told AFTER INSERT ON replications
            BEGIN DELETE FROM pending WHERE number = NEW.number; END""",
    ],
    3: [
        """CREATE TABLE cancelled (
            trial INTEGER PRIMARY KEY,
            run INTEGER NOT NULL REFERENCES runs,
            number INTEGER NOT NULL,
            successor INTEGER NOT NULL,
            phase TEXT NOT NULL,
            params TEXT NOT NULL,
            seed INTEGER NOT NULL
        )""",
        """CREATE TRIGGER withdrawn AFTER INSERT ON cancelled
            BEGIN DELETE FROM pending WHERE number = NEW.number; END""",
    ],
}


def version_of(connection: sqlite3.Connection, path: Path) -> int:
    """0 for a file with nothing in it; an error for one that is not a journal we can read."""
    application, version, tables = (
        connection.execute(query).fetchone()[0]
        for query in (
            "PRAGMA application_id",
            "PRAGMA user_version",
            "SELECT count(*) FROM sqlite_master",
        )
    )
    # SQLite takes a file of one byte for an empty database.
    if not (application or version or tables) and path.stat().st_size != 1:
        return 0
    if application != APPLICATION_ID or version < 1:
        raise not_a_journal(path)
    if version > FORMAT_VERSION:
        raise ValueError(
            f"The journal {path} has format version {version}, which is newer than this simtell "
            f"reads (version {FORMAT_VERSION}). Upgrade simtell."
        )
    return int(version)


def upgrade(version: int, runs: list[Run]) -> list[Statement]:
    """What turns a file of that version, which holds these runs, into one of today's."""
    steps = [sql for step in range(version + 1, FORMAT_VERSION + 1) for sql in _STEPS[step]]
    rewritten = [(_dumps(run.settings), _dumps(run.state), run.id) for run in runs]
    return [
        *((sql, [()]) for sql in [*steps, f"PRAGMA user_version = {FORMAT_VERSION}"]),
        ("UPDATE runs SET settings = ?, summary = ? WHERE id = ?", rewritten),
    ]


def insert_run(run: Run) -> Statement:
    row = run.id, _dumps(run.settings), _dumps(run.state), run.first
    return "INSERT INTO runs VALUES (?,?,?,?)", [row]


def delete_runs(runs: list[Run]) -> Statement:
    return "DELETE FROM runs WHERE id = ?", [(run.id,) for run in runs]


def update_state(run: Run) -> Statement:
    return "UPDATE runs SET summary = ? WHERE id = ?", [(_dumps(run.state), run.id)]


def insert_pending(run: Run, tasks: dict[int, Task]) -> Statement:
    rows = [
        (number, run.id, phase, json.dumps(design), seed)
        for number, (design, seed, phase) in tasks.items()
    ]
    return "INSERT OR REPLACE INTO pending VALUES (?,?,?,?,?)", rows


def insert_cancelled(run: Run, trials: dict[int, Cancelled]) -> Statement:
    rows = [
        (trial, run.id, number, successor, phase, json.dumps(design), seed)
        for trial, (number, successor, (design, seed, phase)) in trials.items()
    ]
    return "INSERT OR REPLACE INTO cancelled VALUES (?,?,?,?,?,?,?)", rows


def insert_replications(run: Run, replications: dict[int, Replication]) -> Statement:
    rows = [
        (
            run.id,
            number,
            each.phase,
            json.dumps(each.params),
            each.seed,
            json.dumps(metrics_to_json(each.metrics)),
            each.value,  # SQLite stores NaN as NULL
            each.error and each.error.encode(errors="backslashreplace").decode(),
            each.seconds,
            _dumps(each.details) if each.details else None,
        )
        for number, each in replications.items()
    ]
    # Ctrl-C can strike between a commit and our note of it, and the caller then tells again.
    return "INSERT OR REPLACE INTO replications VALUES (?,?,?,?,?,?,?,?,?,?)", rows


def select_runs(connection: sqlite3.Connection, path: Path, version: int) -> list[Run]:
    """Every run in a file of that version."""
    if not version:
        return []
    runs: dict[int, Run] = {}
    designs: dict[str, Any] = {}  # shared between the replications of a design
    no_first, no_details = (", 0", ", NULL") if version == 1 else ("", "")
    try:
        for run_id, settings, state, first in connection.execute(
            f"SELECT *{no_first} FROM runs ORDER BY id"
        ):
            runs[run_id] = Run(run_id, _settings(settings, version), _state(state), first=first)
        for row in connection.execute(f"SELECT *{no_details} FROM replications"):
            run_id, number, phase, params, seed, metrics, value, error, seconds, details = row
            if params not in designs:
                designs[params] = json.loads(params)
            runs[run_id].replications[number] = Replication(
                designs[params],
                seed,
                metrics_from_json(json.loads(metrics)),
                error,
                phase,
                math.nan if value is None else value,
                seconds,
                json.loads(details) if details else {},
            )
        pending = connection.execute("SELECT * FROM pending") if version > 1 else ()
        for number, run_id, phase, params, seed in pending:
            runs[run_id].out[number] = json.loads(params), seed, phase
        cancelled = connection.execute("SELECT * FROM cancelled") if version > 2 else ()
        for trial, run_id, number, successor, phase, params, seed in cancelled:
            task = json.loads(params), seed, phase
            runs[run_id].cancelled[trial] = Cancelled(number, successor, task)
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise damaged(path, repr(error)) from None
    return list(runs.values())


def _settings(text: str, version: int) -> RunSettings:
    found = json.loads(text)
    if version == 1:
        direction = "maximize" if found.pop("maximize") else "minimize"
        objective = found.pop("objective")
        found["objectives"] = {"minimize": None, "maximize": None, direction: objective}
    return RunSettings(**{"format": version, **found})


def _state(text: str) -> RunState:
    state = RunState(**json.loads(text))
    state.trail = [(spent, design) for spent, design in state.trail]
    state.recommendations = [Recommendation(*each) for each in state.recommendations]
    return state


def _dumps(value: object) -> str:
    return json.dumps(jsonable(value))

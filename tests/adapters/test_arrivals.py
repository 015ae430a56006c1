import random
import warnings
from datetime import UTC, datetime, timedelta, timezone
from zoneinfo import ZoneInfo

import numpy as np
import openpyxl
import pandas as pd
import pytest
import simpy
from scipy.stats import kstest

from adapters import Arrivals

pytestmark = pytest.mark.filterwarnings("error")
MONDAY = datetime(2025, 1, 6)
DAY = Arrivals({0: 1.5, 8: 6.0, 20: 2.5}, period=24)


def test_a_short_rush_after_a_lull_is_a_poisson_count():
    times = Arrivals({0: 0.001, 9: 200, 9.05: 0}, period=24).times(0, 24 * 2000)
    rush = times[times % 24 >= 9]
    counts = np.bincount((rush // 24).astype(int), minlength=2000)
    assert np.all(np.diff(times) >= 0) and np.all(rush % 24 < 9.05)
    assert counts.mean() == pytest.approx(10, abs=3.5 * (10 / 2000) ** 0.5)
    assert counts.var() == pytest.approx(10, abs=3.5 * (210 / 2000) ** 0.5)
    assert kstest((rush % 24 - 9) / 0.05, "uniform").pvalue > 0.001


def test_rates_wrap_round_midnight_or_without_a_period_stay():
    assert set(Arrivals({6: 0, 22: 50}, 24).times(0, 48) % 24 // 2) == {0, 1, 2, 11}
    assert set(Arrivals({2: 50, 4: 0}).times(0, 1e6) // 1) == {2, 3}
    assert len(Arrivals({0: 0}, 24).times(0, 1e9)) == 0
    assert DAY.rates == [1.5, 6, 2.5]


@pytest.mark.parametrize("generator", [np.random.default_rng, random.Random, np.random.RandomState])
@pytest.mark.parametrize("draws", [0, 3])
def test_a_seed_gives_the_same_arrivals_whatever_else_is_drawn(generator, draws):
    env, rng, seen = simpy.Environment(), generator(7), []

    def patient():
        seen.append(env.now)
        yield env.timeout(sum(rng.random() for _ in range(draws)))

    env.run(DAY.start(env, rng, patient, until=300))
    assert env.now == 300
    assert seen == pytest.approx(DAY.times(generator(7), 300))
    assert seen == pytest.approx(DAY.times(generator(7), 900)[: len(seen)])


def test_a_late_start_goes_by_the_clock():
    env, seen = simpy.Environment(24e6 + 9), []
    Arrivals({8: 50, 10: 0}, 24).start(env, 0, lambda: seen.append(env.now - 24e6))
    env.run(24e6 + 33)
    assert set(np.floor(seen)) == {9, 32}


# On each of 14 days: one at 00:00, and two in the hour from 13:00.
STAMPS = [MONDAY + timedelta(day, minutes=m) for day in range(14) for m in (0, 13 * 60 + 5, 830)]
RATES = [1, *[0] * 12, 2, *[0] * 10]


def rates_of(stamps, **options):
    return Arrivals.from_log({"arrived": stamps}, "arrived", **options).rates


@pytest.mark.parametrize(
    "spelling",
    [
        "%Y-%m-%d %H:%M:%S.%f",
        "%Y-%m-%dT%H:%M:%SZ",
        "%Y-%m-%d %H:%M +0530",
        "%Y/%m/%d %H:%M",
        "%Y%m%dT%H%M",
        "%d/%m/%Y %H:%M",
        "%m/%d/%y %I:%M %p",
        "%d.%m.%Y, %H:%M",
        "%d.%m.%Y %H.%M",
        "%H:%M %d-%m-%Y",
        "%d-%b-%y %H:%M",
        "%A, %B %d, %Y %I:%M%p",
        "%d %b %Y %H:%M EST",
        "%a %b %d %Y %H:%M:%S GMT+0100",
    ],
)
def test_any_spelling_in_any_order_gives_the_same_rates(spelling, tmp_path):
    rows = [f'{n};"{stamp:{spelling}}"' for n, stamp in enumerate(STAMPS)]
    random.Random(0).shuffle(rows)
    (tmp_path / "log.csv").write_text("\n".join(["Clinic log", "", "id;Arrived", *rows]))
    assert Arrivals.from_log(tmp_path / "log.csv", "arrived").rates == RATES


def test_any_kind_of_table_gives_the_same_rates(tmp_path):
    book = openpyxl.Workbook()
    for row in ["arrived", *STAMPS]:
        book.active.append([row])
    book.save(tmp_path / "log.xlsx")
    frame = pd.DataFrame({"arrived": STAMPS})
    for table in (
        tmp_path / "log.xlsx",
        frame,
        frame.astype("datetime64[s]").set_index("arrived"),
        frame["arrived"].dt.tz_localize("Asia/Tokyo"),
        frame - MONDAY,
        frame.to_dict("records"),
        {"arrived": frame["arrived"].to_numpy("datetime64[ns]")},
        {"arrived": [(stamp - MONDAY) / timedelta(hours=1) for stamp in STAMPS]},
    ):
        assert Arrivals.from_log(table, "arrived").rates == RATES


def test_units_weeks_empty_days_and_stated_ends():
    assert rates_of(STAMPS, period=1440, step=720, unit="min") == [1 / 720, 2 / 720]
    assert rates_of(STAMPS, period=1, step=1 / 24, unit="d") == pytest.approx(24 * np.array(RATES))
    no_tuesdays = [stamp for stamp in STAMPS if stamp.weekday() != 1]
    assert rates_of(no_tuesdays[3:], period=168, step=24)[:3] == [1 / 16, 0, 1 / 8]
    assert rates_of(no_tuesdays)[0] == 12 / 14
    assert rates_of(STAMPS, start="2025-01-06 12:00", end=datetime(2025, 1, 9, 12)) == RATES
    assert rates_of(STAMPS, end="2025-02-03")[13] == 1


@pytest.mark.parametrize("month", [3, 10])
@pytest.mark.parametrize("form", ["zoned", "offsets", "utc", "local"])
def test_a_clock_change_leaves_an_even_flow_even(month, form):
    zone = ZoneInfo("Europe/London")
    first, last = (datetime(2025, month, day, tzinfo=zone).astimezone(UTC) for day in (25, 31))
    utc = pd.date_range(first, last + timedelta(1), freq="20min", inclusive="left")
    local = utc.tz_convert(zone)
    stamps = {
        "zoned": local,
        "offsets": [stamp.isoformat() for stamp in local],
        "utc": utc,
        "local": local.tz_localize(None),
    }[form]
    zone = "Europe/London" if form in ("utc", "local") else None
    assert rates_of(stamps, timezone=zone) == pytest.approx([3] * 24)


def test_stamps_in_utc_go_by_the_named_zone():
    stamps = [
        stamp.replace(tzinfo=timezone(timedelta(hours=-5))).astimezone(UTC) for stamp in STAMPS
    ]
    assert rates_of(stamps, timezone="America/New_York") == RATES


def test_day_and_month_are_never_guessed():
    stamps = [f"{stamp:%d/%m/%Y %H:%M}" for stamp in STAMPS[:12]]
    with pytest.raises(ValueError, match=r"Row 0 .*'06/01/2025 00:00'.* ambiguous.*dayfirst"):
        rates_of(stamps)
    assert rates_of(stamps, dayfirst=True) == RATES


@pytest.mark.parametrize(
    ("stamps", "options", "message"),
    [
        (["13/01/2025 08:00", "01/14/2025 08:00"], {}, "day first in .* month first in"),
        (["13/01/2025 08:00"], {"dayfirst": False}, "not a date"),
        (["2025-01-06 08:00", "Total"], {}, "Row 1 .*'Total'"),
        (["08:15"], {}, "not a date"),
        (["Jan 6 08:15"], {}, "not a date"),
        (["2025-02-30 08:00"], {}, "not a date"),
        (["2025-01-06 08:00", 7], {}, "other rows hold dates"),
        (["2025-01-06 08:00Z", "2025-01-06 09:00"], {}, "mixes time zones"),
        (["2025-01-06 08:00Z", "2025-01-06 09:00-05:00"], {}, "mixes time zones"),
        ([45658.3, 45700.9], {}, "look like dates"),
        ([1.7e9, 1.73e9], {"unit": "s", "period": 86400}, "look like dates"),
        ([None, ""], {}, "no arrivals"),
        ([0, 1e12], {}, "must cover from 1 to"),
        (STAMPS, {"start": "2026-01-01"}, "No arrival lies"),
        (STAMPS, {"start": 3}, "must be a date"),
        (STAMPS, {"unit": "m"}, "unit is"),
        (STAMPS, {"timezone": "London"}, "timezone is a name"),
    ],
)
def test_a_log_that_cannot_be_read_says_why(stamps, options, message):
    with pytest.raises(ValueError, match=message):
        rates_of(stamps, **options)


def dated(hours):
    return [MONDAY + timedelta(hours=hour) for hour in hours]


def test_a_poisson_log_gives_its_rates_back_and_seldom_a_warning():
    with warnings.catch_warnings(record=True) as warned:
        warnings.simplefilter("always")
        found = [rates_of(DAY.times(seed, 24 * 20), step=4) for seed in range(100)]
    truth = np.array([1.5, 1.5, 6, 6, 6, 2.5])
    assert np.all(np.abs(np.mean(found, axis=0) - truth) < 3.5 * np.sqrt(truth / 8000))
    assert len(warned) <= 2


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda t: dated(t[t > 14]), "first day looks partial.* before 2025-01-06 14:"),
        (lambda t: dated(t[t < 24 * 27 + 12]), "last day looks partial.* after 2025-02-02 11:"),
        (lambda t: dated([*t, *t[t // 24 % 7 == 0]]), "vary far more.*replay=True"),
        (lambda t: dated([*t, 24 * 3650 + 23.9]), "counts as 3,622 days with none"),
        (lambda t: [*dated(t), pd.NaT, " "], "no time in 2 of its rows"),
        (lambda t: [stamp.date() for stamp in dated(t)], "no times of day"),
    ],
)
def test_a_doubtful_log_gets_its_one_warning(spoil, message):
    with pytest.warns(UserWarning, match=message) as warned:
        rates_of(spoil(DAY.times(0, 24 * 28)))
    assert [each.filename for each in warned] == [__file__]


def test_replay_draws_whole_days_as_they_were():
    days = [(8, 8, 8, 9.5), (), (0, 23.75)]
    log = {"arrived": dated(24 * n + hour for n, day in enumerate(days) for hour in day)}
    arrivals = Arrivals.from_log(log, "arrived", replay=True)
    times = arrivals.times(0, 24 * 900)
    drawn = [days.index(tuple(times[times // 24 == n] % 24)) for n in range(900)]
    assert np.bincount(drawn) == pytest.approx([300] * 3, abs=3.5 * 200**0.5)
    env, seen = simpy.Environment(), []
    arrivals.start(env, 0, lambda: seen.append(env.now))
    env.run(24 * 900)
    assert seen == times.tolist()

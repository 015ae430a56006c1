"""What an evaluation found, in one sentence."""

from simtell._present._names import Labels
from simtell._present._text import listing, shorten, shorten_apart, value_text
from simtell._results._evaluation._data import EvaluationData, Hold, main_holds, overall
from simtell._results._evaluation._measures import Measure, Swings, base_setting
from simtell._stats._verdicts import MET, NOT_MET


def headline(
    data: EvaluationData,
    measures: list[Measure],
    label: Labels,
    design: str = "design",
    limit: str = "limit",
) -> str:
    """`design` and `limit` are what the reader calls those."""
    holds, several = main_holds(data), len(data.designs) > 1
    if len(holds) == 1:
        name = "The model" if holds[0].design == "the model" else shorten(holds[0].design, 60)
        given = f" (at {label.setting(holds[0].given)})" if holds[0].given else ""
        return f"{name}{given} {holds[0].in_words(label(holds[0].input), limit)}"
    if not several and (base := base_setting(data)) is not None:
        swings = Swings(data, measures[0], next(iter(data.designs)), base)
        if swings.order and len(set(swings.span(swings.order[0]))) > 1:
            return f"Of the changes tried, {label(swings.order[0])} moved {measures[0].name} most"
    if furthest := _furthest(holds, len(data.designs), label, design):
        return furthest
    if not data.subject_to:
        if data.inputs:
            return f"What if {listing([*map(label, data.inputs)], ' or ')} changes?"
        return f"{len(data.designs):,} {design}s compared" if several else f"One {design}, measured"
    verdicts: dict[str, set[str]] = {name: set() for name in data.designs}
    for name, case in data.cases.items():
        verdicts[case.design].add(overall(data, name))
    short = dict(zip(data.designs, shorten_apart([*data.designs], 40), strict=True))
    good = [short[name] for name, seen in verdicts.items() if seen == {MET}]
    limits = f"the {limit}" if len(data.subject_to) == 1 else f"every {limit}"
    everywhere = " in every setting" * (len(data.cases) > len(data.designs))
    if not several:
        (seen,) = verdicts.values()
        if MET in seen and not good:
            met = sum(overall(data, name) == MET for name in data.cases)
            return (
                f"The {design} is shown to meet {limits} in {met:,} of {len(data.cases):,} settings"
            )
        if seen == {NOT_MET}:
            return f"The {design} misses {limits.replace('every', 'a')}{everywhere}"
        where = everywhere if good else everywhere.replace("every", "any")
        return f"The {design} {'meets' if good else 'is not shown to meet'} {limits}{where}"
    if not good:
        return f"No {design} is shown to meet {limits}{everywhere}"
    if len(good) == len(verdicts):
        return f"Every {design} meets {limits}{everywhere}"
    return f"{listing(good)} {'meet' if good[1:] else 'meets'} {limits}{everywhere}"


def _furthest(holds: list[Hold], designs: int, label: Labels, design: str) -> str:
    """Which design holds furthest, where there is one input and they all give way as it grows."""
    reached = {hold.design: hold.up_to for hold in holds if hold.up_to is not None}
    if (
        len(holds) != designs
        or not reached
        or (most := max(reached.values())) == max(holds[0].verdicts)
    ):
        return ""
    if any(v == MET for hold in holds for x, v in hold.verdicts.items() if x > most):
        return ""
    names = shorten_apart([name for name, value in reached.items() if value == most], 40)
    place = f"up to {label(holds[0].input)} = {value_text(most)}"
    if holds[0].given:
        place += f" (at {label.setting(holds[0].given)})"
    if len(names) == designs:
        return f"Every {design} is shown to hold {place}"
    return f"{listing(names)} {'are' if names[1:] else 'is'} shown to hold furthest, {place}"

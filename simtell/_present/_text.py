"""Numbers, names and designs as short, safe text."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import islice, takewhile

from adapters._validation import and_more as and_more
from adapters._validation import listing as listing
from optimizers import Replication
from simtell._present._percent import in_percent, scale_of, shown_unit
from simtell._stats._digits import number as number
from simtell._stats._estimates import Estimate, margin_of

HUGE = 1e300  # an axis cannot hold more; NaN and infinity fail the same test

# Controls, lone surrogates, and the marks that would reverse the text around a name.
_UNPRINTABLE = re.compile(
    "[\x00-\x09\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff\u2028-\u202e\u2066-\u2069]"
)
_CURRENCY = re.compile(r"([A-Z]{0,2}[$¢£¥\u0e3f\u20a0-\u20c0\uffe5])(.*)", re.DOTALL)


def printable(text: object) -> str:
    """Spell out the characters that would vanish or act, other than line breaks."""
    return _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], str(text))


def shorten(text: object, width: int) -> str:
    """Fit text on one line of `width` letters, keeping both ends: names often differ last."""
    from rich.cells import cell_len

    line = printable(text).replace("\n", " ")
    if len(line) <= width and cell_len(line) <= width:
        return line
    for keep in range(min(width, len(line)) - 1, 1, -1):
        tail = max(keep // 3, 1)
        short = f"{line[: keep - tail]}…{line[-tail:]}"
        if cell_len(short) <= width:
            return short
    return "…"


def shorten_apart(texts: Sequence[str], width: int) -> list[str]:
    """Shorten each text, so that those that differ still do."""
    short = {text: shorten(text, width) for text in texts}
    for shared, times in Counter(short.values()).items():
        alike = [text for text in short if short[text] == shared] if times > 1 else []
        # Show them from the word in which they part, or else from near that letter.
        columns = takewhile(lambda letters: len(set(letters)) == 1, zip(*alike, strict=False))
        same = "".join(letters[0] for letters in columns)
        start = max(same.rfind(" ") + 1, len(same) - width // 4)
        for text in alike:
            short[text] = shorten(f"…{text[start:]}", width)
    seen: Counter[str] = Counter()
    for text, name in short.items():
        seen[name] += 1
        if seen[name] > 1:
            short[text] = f"{shorten(name, width - 4)} ({seen[name]})"
    return [short[text] for text in texts]


def capital(words: str) -> str:
    """For the start of a sentence. A name such as "pH" or "x1" stays as it is."""
    return words[0].upper() + words[1:] if re.match(r"[a-z]{2,}\b(?![\[=_.])", words) else words


def sentence(words: str) -> str:
    return words and f"{capital(words)}."


def tick(value: float) -> str:
    """A round number for an axis, as a price is written: 0.5, 2,500 or 12.5M."""
    for size, letter in ((1e6, "M"), (1e9, "bn"), (1e12, "tn")):
        if size <= abs(value) < 1e3 * size:
            return f"{value / size:.12g}{letter}"
    return f"{value:z,.12g}".replace("e+", "e")


def typical_margin(estimates: Iterable[Estimate | None]) -> float | None:
    """Return a margin to which a column of estimates can all be rounded."""
    halves = (margin_of(each) for each in estimates if each)
    margins = sorted(half for half in halves if 0 < half < math.inf)
    return margins[len(margins) // 4] if margins else None


def is_exact(estimate: Estimate) -> bool:
    """Whether it has no noise. Pairing can cancel all of that, but for rounding."""
    return math.isclose(estimate.low, estimate.high, rel_tol=1e-13)


def plain(value: float) -> str:
    """A number without noise: in full if it is as round as a price, and else to four digits."""
    is_round = abs(value) < 1e12 and math.isclose(value, round(value, 2))
    return f"{value:z,.2f}".rstrip("0").rstrip(".") if is_round else number(value)


def magnitude(change: Estimate) -> Estimate:
    """The size of a rise or of a fall."""
    falls = replace(change, mean=-change.mean, low=-change.high, high=-change.low)
    return change if change.mean > 0 else falls


def amount(digits: str, unit: str) -> str:
    """A number with its unit. A currency's sign goes before it, as in "-£1,200 a year"."""
    if not unit:
        return digits
    if scale_of(unit) != 1:
        digits, unit = in_percent(digits), shown_unit(unit)
    if money := _CURRENCY.fullmatch(unit):
        return f"{'-' * digits.startswith('-')}{money[1]}{digits.removeprefix('-')}{money[2]}"
    return f"{digits}{' ' * (unit != '%')}{unit}"


def with_unit(name: str, unit: str) -> str:
    """For an axis or a column."""
    return f"{name} ({unit})" if unit else name


def _ends(
    estimate: Estimate, unit: str, bounds: Sequence[float], margin: float | None
) -> list[str]:
    """The mean and the interval's ends, in the digits that place them, and no more."""
    if (by := scale_of(unit)) != 1:
        scaled = {end: by * getattr(estimate, end) for end in ("mean", "low", "high")}
        estimate, bounds = replace(estimate, **scaled), [by * bound for bound in bounds]
        margin = margin and by * margin
    values = estimate.mean, estimate.low, estimate.high
    gaps = [abs(value - bound) for value in values for bound in bounds if value != bound]
    finer = 19 * min(filter(math.isfinite, gaps), default=math.inf)  # nothing is rounded to a bound
    if is_exact(estimate):
        close = 1e-11 * abs(estimate.mean) < finer < 0.01 * abs(estimate.mean)
        short = close and not math.isclose(estimate.mean, round(estimate.mean, 2))
        return [number(estimate.mean, finer) if short else plain(estimate.mean)] * 3
    own = margin or margin_of(estimate)
    # Noise in the seventh digit is of no interest, unless a bound lies that near.
    usual = max(own, min(1e-4 * abs(estimate.mean), 10))
    digits = min(usual, max(finer, own / 100)) if math.isfinite(own) else own
    texts = [number(value, digits) for value in values]
    if own < digits and texts[1] == texts[2] and re.fullmatch(r"[-\d,]+\.\d+", texts[0]):
        return [texts[0].rstrip("0").rstrip(".")] * 3
    return texts


def middle(
    estimate: Estimate, unit: str = "", bounds: Sequence[float] = (), margin: float | None = None
) -> str:
    """An estimate's mean, to the digits of its own margin or of another."""
    return amount(_ends(estimate, unit, bounds, margin)[0], shown_unit(unit))


def interval(
    estimate: Estimate, unit: str = "", bounds: Sequence[float] = (), margin: float | None = None
) -> str:
    """An estimate's interval, or why it has none, and how many replications it leaves out."""
    _, low, high = _ends(estimate, unit, bounds, margin)
    sign = money[1] if (money := _CURRENCY.fullmatch(unit)) else ""
    words = f"{amount(low, sign)} to {amount(high, sign)}"
    if not math.isfinite(margin_of(estimate)):
        words = "no interval"
    elif is_exact(estimate):
        words = "did not vary"
    elif low == high:
        words = f"to within {scale_of(unit) * margin_of(estimate):.1g}"
    if estimate.failures:
        words += f", without {count(estimate.failures, 'run')} that gave no number"
    return words


def figure(estimate: Estimate, unit: str = "", bounds: Sequence[float] = ()) -> str:
    """A mean with its interval, or alone if it has no noise."""
    if not estimate.n:
        return str(estimate)
    mean = middle(estimate, unit, bounds)
    alone = is_exact(estimate) and not estimate.failures
    return mean if alone else f"{mean} ({interval(estimate, unit, bounds)})"


def count(amount: int, noun: str) -> str:
    """Return "1 run" or "2,000 runs"."""
    return f"{amount:,} {noun}{'' if amount == 1 else 's'}"


def value_text(value: object, depth: int = 0) -> str:
    """Show any parameter, option or diagnostic in a bounded amount of text."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, float):
        # A number that somebody typed keeps its digits, and a large one its units.
        if math.isclose(float(f"{value:.11g}"), value, rel_tol=1e-15):
            return f"{value:.11g}"
        return f"{value:.0f}" if 1e5 <= abs(value) < 1e15 else f"{value:.6g}"
    if not isinstance(value, Mapping | list | tuple | set | frozenset):
        return str(value)
    if depth > 3:
        return "…"
    most = 12 if depth else 1000
    if isinstance(value, list | tuple) and value and isinstance(value[0], Mapping):
        most = 2  # a long list of records would bury the page
    if isinstance(value, Mapping):
        pairs = islice(value.items(), most)
        parts = [f"{key} = {value_text(item, depth + 1)}" for key, item in pairs]
    else:
        parts = [value_text(item, depth + 1) for item in islice(value, most)]
    parts += filter(None, [and_more(len(value) - most)])
    return f"({', '.join(parts)})" if depth else ", ".join(parts)


def describe_failure(failure: Replication) -> str:
    arguments = ", ".join(f"{name}={value!r}" for name, value in failure.params.items())
    text = f"The first failure was at {arguments}, with seed {failure.seed}:\n{failure.error}"
    return printable(text.rstrip())

"""Dates as people write them: in text, and as numbers."""

import re
import unicodedata
from collections import Counter
from collections.abc import Hashable, Iterator
from functools import cache

import numpy as np
import pandas as pd

from .._core.quiet import quiet
from .._numerics.arrays import Array

_DAY = 86_400
# The share of usual steps that makes a calendar, and that settles a tie between two.
_REGULAR, _VERY_REGULAR = 0.5, 0.75
# How each month's name begins in English, German, French, Spanish, Italian, Portuguese
# and Dutch.
_MONTHS = (
    *("jan|ene|gen", "fe[bv]", "mar|mrz|mrt|maa", "a[pvb]r", "ma[yig]|mei"),
    *("jun|juin|giu", "jul|juil|lug", "aug|aou|ago", "se[pt]", "o[ckut]t", "nov"),
    "de[cz]|dic",
)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*")
_ACCENT = re.compile("[\u0300-\u036f]")
_CLOCK = re.compile(r"(?<=\d)[ t,]+(\d\d?:\d\d.*)$", re.IGNORECASE)
# Marks of a provisional or revised figure.
_FOOTNOTE = re.compile(r"\s*[(\[]\w{1,12}[)\]]$|(?<=\d) ?[pref]$")
_FIELD = re.compile(r"(\d{1,8})(?:st|nd|rd|th)?|([a-z]+)")
# For each shape of label, what its fields may be, the likeliest first. In a shape, Y is
# four digits, n is one or two and b is a month's name; other letters stand as written.
_LAYOUTS = {
    **{"Ynn": ("ymd",), "nnY": ("mdy", "dmy"), "nnn": ("mdy", "dmy", "ymd")},
    **{"nbY": ("dmy",), "bnY": ("mdy",), "Ybn": ("ymd",)},
    **{"nbn": ("dmy", "ymd"), "bnn": ("mdy",)},
    **{"Yn": ("ym", "yq"), "nY": ("my", "qy"), "nn": ("my", "ym"), "Ymn": ("ym",)},
    **{"bY": ("my",), "Yb": ("ym",), "bn": ("my",), "nb": ("ym",)},
    **{"Yqn": ("yq",), "qnY": ("qy",), "nqY": ("qy",)},
    **{"qnn": ("qy",), "nqn": ("qy", "yq")},
    **{"Yhn": ("yh",), "Ysn": ("yh",), "hnY": ("hy",), "Ywn": ("yw",)},
}
_MARKS = {"qtr": "q", "quarter": "q", "t": "q", "week": "w"}
_MONTHS_IN = {"m": 1, "q": 3, "h": 6}

_DATE_NAME = re.compile(r"date$|\b(dates?|datum|fecha|datetime|timestamp|ds|caldt)\b")
# A name of times has one of these words, and no others but qualifiers.
_TIME_WORD = (
    "t|dt|time|period|day|week|month|quarter|qtr|yr|epoch|asof|as of|y+m+d*"
    "|zeit|tag|monat|jahr|jour|mois|mes"
)
_QUALIFIER = "end|ending|start|id|stamp|obs|observation|ref|trading|calendar|utc"
_TIME_NAME = re.compile(
    rf"(({_QUALIFIER}) ?)*({_TIME_WORD})( (time|period)| ?({_QUALIFIER}))*"
)


def is_time_name(name: Hashable) -> bool:
    """Whether a column or an index is named as times usually are."""
    text = _words(name)
    if text.endswith("year") or _DATE_NAME.search(text):
        return True
    return len(text) < 25 and bool(_TIME_NAME.fullmatch(text))


def _words(name: Hashable) -> str:
    return str(name).replace("_", " ").strip().lower()


@cache
def month_number(word: str) -> int:
    """The month that a lower-case word names, or 0."""
    named = (re.match(start, word) for start in _MONTHS)
    return next((number for number, found in enumerate(named, 1) if found), 0)


def from_fields(years: Array, months: Array, days: Array | int = 1) -> Array:
    """Dates in seconds, with NaT where there is no such day."""
    month = (12 * (years - 1970) + months - 1).astype(int).astype("datetime64[M]")
    day = month.astype("datetime64[D]") + (np.asarray(days).astype(int) - 1)
    exists = (months >= 1) & (months <= 12) & (day.astype("datetime64[M]") == month)
    return np.where(exists, day, np.datetime64("NaT", "D")).astype("datetime64[s]")


def is_ordered(values: Array) -> bool:
    """Whether values never fall, or never rise."""
    return bool((values[1:] >= values[:-1]).all() or (values[1:] <= values[:-1]).all())


def _evenness(values: Array) -> float:
    """The share of usual steps between distinct values; 0 if they fill no grid."""
    steps = np.diff(np.unique(values)).astype(float)
    if not len(steps):
        return 0.0
    usual = np.median(steps)
    alike = np.abs(steps - usual) <= 0.15 * usual
    return float(alike.mean()) if usual > 0.5 * steps.mean() else 0.0


def from_numbers(numbers: Array, name: Hashable) -> Array | None:
    """Read finite numbers as dates. Most spellings need a name that says so."""
    text, is_whole = _words(name), not (numbers % 1).any()
    if is_whole and (dates := _from_digits(numbers, is_time_name(name))) is not None:
        return dates
    if text.endswith("year"):
        return _from_years(numbers) if np.abs(numbers).max() < 1e5 else None
    is_dated = is_time_name(name) or (is_whole and _steps_by_months(numbers))
    if not is_dated or (dates := _from_counts(numbers, text)) is None:
        return None
    # A duration or an amount may have such a name too, but lies on no calendar.
    return dates if is_ordered(dates) or _evenness(dates) > _REGULAR else None


def _steps_by_months(numbers: Array) -> bool:
    """Whether counts of days keep to the lengths of months, as no other numbers do."""
    steps = np.diff(np.unique(numbers[:5000]))
    return len(steps) > 10 and {*steps.tolist()} - {29} in ({28, 30, 31}, {90, 91, 92})


def _from_counts(numbers: Array, name: str) -> Array | None:
    """Years, days or Unix time, told apart by their size."""
    low, high = numbers.min(), numbers.max()
    if low >= 1500 and high <= 2200:
        return _from_years(numbers)
    if 2200 < high < 110_000 and (low >= 10_000 or _DATE_NAME.search(name)):
        # Spreadsheets count days. Other programs' origins give the same steps.
        seconds = np.rint(numbers * _DAY).astype("timedelta64[s]")
        return np.datetime64("1899-12-30", "s") + seconds
    for power, unit in ((0, "s"), (3, "ms"), (6, "us"), (9, "ns")):
        if 1e8 < max(-low, high) / 10**power < 5e9:
            if unit == "s" and (numbers % 1).any():
                return np.rint(1e6 * numbers).astype("datetime64[us]")
            return numbers.astype(np.int64).astype(f"datetime64[{unit}]")
    return None


def _from_digits(numbers: Array, is_named: bool) -> Array | None:
    """20001 for a quarter, 200001, 20000131, and so on down to seconds."""
    digits = len(str(int(numbers[0])))
    if digits not in ((5, 6, 8, 10, 12, 14) if is_named else (6, 8)):
        return None
    years, rest = np.divmod(numbers, 10 ** (digits - 4))
    if years.min() < 1700 or years.max() > 2200:
        return None
    pairs = [rest // 10**power % 100 for power in range(digits - 6, -1, -2)]
    dates = from_fields(years, *(pairs[:2] or [3 * rest - 2]))
    for part, seconds in zip(pairs[2:], (3600, 60, 1), strict=False):
        dates = dates + (seconds * part).astype("timedelta64[s]")
    return None if np.isnat(dates).any() else dates


def _from_years(numbers: Array) -> Array:
    """1969; 1969.02 or R's 1969.083 for February; 1969.2 for a quarter."""
    years, fraction = np.divmod(numbers.astype(float), 1)
    for months, slack in (
        (100 * fraction, 1e-6),
        (30 * fraction - 2, 1e-6),
        (12 * fraction + 1, 0.07),
    ):
        dates = from_fields(years, np.rint(months))
        is_whole = (np.abs(months - np.rint(months)) < slack).all()
        if is_whole and not np.isnat(dates).any():
            return dates
    seconds = np.rint(fraction * 365 * _DAY).astype("timedelta64[s]")
    return from_fields(years, np.ones(len(years))) + seconds


def from_text(labels: Array, name: Hashable) -> Array | None:
    """Read text as dates, with NaT for the few labels that are something else."""
    codes, distinct = pd.factorize(labels)
    spread = distinct[np.linspace(0, len(distinct) - 1, 9).astype(int)]
    shapes = Counter(_split(_day_and_time(label)[0])[0] for label in spread)
    numbers = pd.to_numeric(spread, errors="coerce")
    readings: list[Array | None] = []
    if np.isfinite(numbers).sum() > 4:
        readings.append(_from_numerals(pd.to_numeric(labels, errors="coerce"), name))
    elif sum(bool(re.match(r"\s*\d{4}-\d\d-\d\d", label)) for label in spread) > 4:
        with quiet():
            iso = pd.to_datetime(distinct, format="ISO8601", utc=True, errors="coerce")
        readings.append(iso.tz_localize(None).to_numpy()[codes])
    shape = shapes.most_common(1)[0][0]
    if shape in _LAYOUTS and not any(_unread(dates) == 0 for dates in readings):
        readings.append(_from_layouts(distinct, codes, shape))
    best = min(readings, key=_unread, default=None)
    return best if _unread(best) <= 0.25 else None


def _unread(dates: Array | None) -> float:
    return 1.0 if dates is None else float(np.isnat(dates).mean())


def _from_numerals(numbers: Array, name: Hashable) -> Array | None:
    read = np.isfinite(numbers)
    dates = from_numbers(numbers[read], name)
    return None if dates is None else scatter(dates, read)


def scatter(dates: Array, rows: Array) -> Array:
    """Put dates in the flagged rows, and NaT in the others."""
    out = np.full(len(rows), "NaT", dtype=dates.dtype)
    out[rows] = dates
    return out


def _split(label: str) -> tuple[str, list[int]]:
    """The shape and the fields of a label that has no time of day."""
    plain = _ACCENT.sub("", unicodedata.normalize("NFKD", label))
    date = _FOOTNOTE.sub("", _WEEKDAY.sub("", plain.strip().lower()))
    shape, fields = "", []
    for digits, word in _FIELD.findall(date):
        if digits:
            shape += {1: "n", 2: "n", 4: "Y"}.get(len(digits), "?")
            fields.append(int(digits))
        elif month := month_number(word):
            shape += "b"
            fields.append(month)
        else:
            word = _MARKS.get(word, word)
            shape += word if word in ("m", "d", "q", "h", "s", "w") else "?"
    return shape, fields


def _day_and_time(label: str) -> list[str]:
    return [*_CLOCK.split(label), "0:00"][:2]


def _from_layouts(distinct: Array, codes: Array, shape: str) -> Array | None:
    """The layout that reads the most labels, then the one that makes a calendar.

    Read month first, 01/02/1969 and its neighbours are twelve days of each January.
    """
    labels = np.array([_day_and_time(label) for label in distinct], dtype=object)
    day_codes, days = pd.factorize(labels[:, 0])
    parts = [_split(day) for day in days]
    fits = np.array([own == shape for own, _ in parts])
    rows = fits[day_codes[codes]]
    kept = (fits.cumsum() - 1)[day_codes[codes[rows]]]
    fields = np.array([fields for own, fields in parts if own == shape])[kept]
    clock = _clock(labels[codes[rows], 1])
    ranked = []
    for layout in _LAYOUTS[shape]:
        named = dict(zip(layout, fields.T, strict=True))
        for years in [named["y"]] if "Y" in shape else _centuries(named["y"]):
            dates = _assemble(years, named) + clock
            read = dates[~np.isnat(dates)]
            evenness = _evenness(read)
            merits = evenness > _REGULAR, is_ordered(read), evenness > _VERY_REGULAR
            ranked.append(((len(read), *merits), dates))
    rank, dates = max(ranked, key=lambda pair: pair[0])
    rivals = [other for own, other in ranked if own == rank]
    order = dates.argsort(kind="stable")
    if any((other.argsort(kind="stable") != order).any() for other in rivals):
        return None
    # Without a century or a month's name, only a calendar shows that these are dates.
    is_certain = "Y" in shape or rank[1] or (rank[2] and shape != "nn")
    return scatter(dates, rows) if is_certain else None


def _clock(times: Array) -> Array:
    codes, distinct = pd.factorize(times)
    texts = [f"1970-01-01 {time.upper()}" for time in distinct]
    with quiet():
        found = pd.to_datetime(texts, format="mixed", utc=True, errors="coerce")
    unit = "us" if found.microsecond.fillna(0).any() else "s"
    instants = found.tz_localize(None).as_unit(unit).to_numpy()
    return instants[codes] - np.datetime64(0, "s")


def _centuries(years: Array) -> Iterator[Array]:
    """Ways to give two-digit years a century: by their longest gap, or their order."""
    seen = np.unique(years)
    last = seen[np.diff(seen, append=seen[0] + 100).argmax()]
    readings = [years - 100 * (years > last)]
    if len(seen) == 100:
        readings.append(np.unwrap(years, period=100))
    for reading in readings:
        yield reading + 100 * ((2068 - reading.max()) // 100)


def _assemble(years: Array, named: dict[str, Array]) -> Array:
    if "w" in named:  # an ISO week starts on a Monday, and the first holds 4 January
        fourth = from_fields(years, np.ones(len(years)), 4).astype("datetime64[D]")
        return fourth - (fourth.astype(int) + 3) % 7 + 7 * (named["w"] - 1)
    (part,) = named.keys() & _MONTHS_IN.keys()
    months = _MONTHS_IN[part] * (named[part] - 1) + 1
    return from_fields(years, months, named.get("d", 1))

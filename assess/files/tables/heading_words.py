"""Work out what a heading means, word by word. Unknown words are kept, to be shown to the user."""

import functools
import re
import unicodedata
from typing import NamedTuple

from assess.files.tables.cells import is_raised

USUAL = {
    "year": "year yr years surveyyear catchyear season",
    "abundance": "abundance estimate abundanceestimate n nhat est population populationsize "
    "index count",
    "cv": "cv coefficientofvariation",
    "se": "se standarderror stderr stderror sd",
    "series": "series survey method",
    "catch": "catch catches totalcatch total harvest removals kill kills killed whaleskilled "
    "landings take",
    "male": "male males m malecatch",
    "female": "female females f femalecatch",
}
"""For each role that a column can have, its usual headings, best first.

Stored stock files rely on this order.
"""

_WORDS = {
    "year": "year yr years yrs season",
    "abundance": "abundance abund estimate estimates estimated est n nhat hat population pop "
    "count counts biomass mean median value obs observed size nbest best",
    "index": "index indices cpue lpue relative",
    "cv": "cv rse",
    "se": "se sd stderr stderror stdev std sigma",
    "variance": "variance var",
    "lower": "lower lcl lci lwr lo low min minimum",
    "upper": "upper ucl uci upr hi high max maximum",
    "interval": "ci cl interval limit limits bound confidence",
    "log": "log ln lognormal logarithm",
    "percent": "percent pct pc percentage",
    "share": "proportion prop share fraction frac",
    "catch": "catch catches harvest removals removed kill kills killed landings landed take taken "
    "caught strikes struck",
    "total": "total totals tot sum all both combined grand overall subtotal",
    "male": "male males",
    "female": "female females",
    "unsexed": "unknown unk unkn u unsexed undetermined unidentified unid indeterminate",
    "sex": "sex sexes",
    "multiplier": "multiplier multipliers",
    "series": "series survey method",
    "part": "fleet fleets fishery gear gears area areas region zone country nation flag sector "
    "port vessel month quarter seas ground",
    "rival": "species stock scenario version run",
    "other": "effort hooks days hours trips sets boats vessels quota tac price rate ratio "
    "mortality length age cumulative sample samples sightings id code density nmin pbr",
    "qualifier": "unit units use used include exclude valid",
    "filler": "of in the and for by at annual scale approx",
}
"""For each meaning, the words that have it. A "part", such as a fleet, is a piece of the catch. A
"rival", such as a scenario, is another version of the same numbers. "other" is not animals."""
_MEANING = {word: meaning for meaning, words in _WORDS.items() for word in words.split()}
_UNITS = {
    "animals": "animals individuals ind whales birds seals number numbers no nos num head",
    "tonnes": "t mt tonnes tonne tons ton",
    "kg": "kg kilograms",
    "pounds": "lb lbs pounds",
}
_UNIT = {word: unit for unit, words in _UNITS.items() for word in words.split()}
_PHRASES = {
    r"co?eff\w*\W*(of)?\W*var\w*|\bc\.v\b|rel\w* (standard|std)\W*err\w*": " cv ",
    r"\b(standard|std?)\W*(err|dev)\w*|\bs\.[ed]\b": " se ",
    r"\b(log|ln)(se|sd)\b|\b(se|sd)(log|ln)\b": " log se ",
    r"\b(catch\W*)?per\W*unit\W*(of)?\W*effort": " cpue ",
    r"\bpse\b": " cv percent ",
    r"\bl(?=(80|90|95)\b)|^l[lb]$": " lower ",  # after a fleet's name, LL is a longline
    r"\bu(?=(80|90|95)\b)|^u[lb]$": " upper ",
    "\N{MALE SIGN}": " male ",
    "\N{FEMALE SIGN}": " female ",
    r"\bper\W*cent\b|%": " percent ",
    r"(\bper\b|/)\s*(year|yr|annum)\b|\bmetric\b": " ",
    r"\b\d{4}\s*[-/\N{EN DASH}]\s*\d{2,4}\b": " ",  # the years that the table spans
    r"\bnot sexed|^\?$": " unsexed ",
}
"""Patterns of several words or marks, each with the single word that replaces it."""
_RATE = re.compile(r"(\bper\b|/(?=\s*(\d|h|day|km|set|trip|tow)))[^()\[\]]*", re.IGNORECASE)
_SCALES = {
    1e6: (
        r"millions?",
        r"(?<![\d.])1[, ]?000[, ]?000s?\b",  # 1,000,000s
        r"(?<!\d)10\s*(\^|\*\*|\[)\s*6\]?",  # 10^6, 10**6, or a workbook's raised 6: 10[6]
        r"\b1e\+?0?6\b",  # 1e6, 1E+06
    ),
    1e3: (
        r"thousands?",
        r"(?<![\d.])(1[, ]?)?000'?s?(?!\d)",  # 1,000, '000, 000s; but not the year 2000
        r"(?<!\d)10\s*(\^|\*\*|\[)\s*3\]?",  # 10^3, 10**3, 10[3]
        r"\b1e\+?0?3\b",  # 1e3, 1E+03
        r"\bkt\b|\bkiloton\w*|\(k\)",  # kt, kilotonnes, (k)
    ),
    1e2: (
        r"hundreds?",
        r"\b100'?s\b|\b00s\b",  # 100s, 00s
        r"(?<=[x\N{MULTIPLICATION SIGN}]) ?100\b",  # x 100
        r"(?<!\d)10\s*\^\s*2",  # 10^2
    ),
    1e4: (r"(?<!\d)10\s*\^\s*4",),  # 10^4
}
"""The ways to write each factor. Millions come first, because 1,000,000 holds 1,000."""
_LEVEL = re.compile(r"(?<![\d.])(0?2\.5|97\.5|025|975|0?5|10|80|90|95|99)(?![\d.])")
_LONGEST = 300


class Heading(NamedTuple):
    """What was understood of a heading, such as "Catch, males (thousands)"."""

    key: str
    """The heading without its case, punctuation or brackets, as in ``USUAL``."""
    meanings: frozenset[str]
    """The keys of ``_WORDS`` for the words that it holds, such as "catch" and "male"."""
    subject: frozenset[str]
    """The words that tie an error to its estimate, as "ship" does in "ship_cv"."""
    unknown: tuple[str, ...]
    """The words and marks that were not understood."""
    unit: str
    scale: float
    """1000 for "thousands", and so on; otherwise 1."""
    level: float | None
    """A percentage in the heading of a confidence limit."""

    def means(self, *meanings: str) -> bool:
        """Whether any of its words has one of these meanings, which are keys of ``_WORDS``."""
        return not self.meanings.isdisjoint(meanings)

    def is_usual(self, *roles: str) -> bool:
        """Whether the whole heading is a usual one for any of these roles: see ``USUAL``."""
        return any(self.rank(role) is not None for role in roles)

    def rank(self, role: str) -> int | None:
        """Its place among the usual headings for a role, with 0 the best; None if it is not one."""
        usual = USUAL[role].split()
        return usual.index(self.key) if self.key in usual else None


@functools.lru_cache(maxsize=4096)
def parse_heading(text: str) -> Heading:
    """Find the meanings, unit, scale and confidence level in a heading.

    It also serves for other short text in a table, such as a title or a fleet's name.

        >>> heading = parse_heading("Coastal catch (thousands)")
        >>> heading.means("catch"), heading.scale, heading.unknown
        (True, 1000.0, ('Coastal',))
    """
    text, marks = _without_marks(text[:_LONGEST])
    key = re.sub(r"\(.*?\)|\[.*?\]|[\W_]", "", text).lower()
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", text)
    for phrase, word in _PHRASES.items():
        text = re.sub(phrase, word, text, flags=re.IGNORECASE)
    text, rates = _RATE.subn(" ", text)
    text, scale = _without_scale(text)
    meanings = {"index"} if rates else set()

    level = None
    is_limit = any(_MEANING.get(w.lower()) in ("lower", "upper", "interval") for w in _words(text))
    is_quantile = re.fullmatch(r"\W*([qpx] ?[\d.]+|[\d.]+\s*percent)\W*", text, re.IGNORECASE)
    if (is_limit or is_quantile) and (found := _LEVEL.search(text)):
        level = {"025": 2.5, "975": 97.5}.get(found[0]) or float(found[0])
        text = "" if is_quantile else _LEVEL.sub(" ", text).replace(" percent ", " ")
        if is_quantile:
            meanings.add("lower" if level < 50 else "upper")

    unit, unknown, subject = "", [], set()
    for word in _words(text):
        meaning = _MEANING.get(word.lower())
        if word.lower() in _UNIT:
            unit = _UNIT[word.lower()]
        elif meaning:
            meanings.add(meaning)
        elif not (scale != 1 and word.lower() == "x"):
            unknown.append(word)
        if word in unknown or meaning in ("abundance", "index", "series", "catch", "part"):
            subject.add(word.lower())
    meanings |= {role for role in ("cv", "se") if key in USUAL[role].split()}
    unknown += marks
    return Heading(key, frozenset(meanings), frozenset(subject), tuple(unknown), unit, scale, level)


def _without_scale(text: str) -> tuple[str, float]:
    """Take a unit such as "thousands" out of text. Returns the rest, and the unit's factor."""
    for factor, patterns in _SCALES.items():
        rest, count = re.subn("|".join(patterns), " ", text, flags=re.IGNORECASE)
        if count:
            return rest, factor
    return text, 1.0


def _without_marks(text: str) -> tuple[str, list[str]]:
    """Split text into its plain form and its footnote marks. The 3 of 10³ is not a mark."""
    text = re.sub(r"10([²³⁴⁶])", lambda found: f"10^{unicodedata.digit(found[1])}", text)
    marks = [c for c in text if c in "*†‡§¶" or is_raised(c)]
    unmarked = "".join(c for c in text if c not in marks)
    return unicodedata.normalize("NFKC", unmarked), marks


def _words(text: str) -> list[str]:
    """Split text into runs of letters and runs of digits."""
    return re.findall(r"[^\W\d_]+|\d+", text)

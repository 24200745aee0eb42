"""Fields from free-text clinical notes, in Italian and English. Each comes with its words, for a person to confirm."""

import re
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import date

FIELDS = {
    "diabetes": "Diabetes",
    "diabetes_type": "Diabetes type",
    "birth_weight_g": "Birth weight (g)",
    "delivery_date": "Delivery date",
    "delivery_mode": "Delivery mode",
    "previous_caesarean": "Previous caesarean",
    "newborn_sex": "Newborn's sex",
    "apgar_1": "Apgar at 1 minute",
    "apgar_5": "Apgar at 5 minutes",
    "cord_ph": "Cord pH",
    "cord_po2": "Cord pO2",
    "cord_pco2": "Cord pCO2",
    "cord_base_excess": "Cord base excess",
    "cord_lactate": "Cord lactate",
    "twins": "Twins",
}
NUMERIC = tuple(name for name in FIELDS if name.startswith(("birth_weight", "apgar", "cord")))

_NUMBER = r"(\d+(?:[.,]\d+)?)"
_IS = r"\s*(?:[:=]|of|di|was|were|is)?\s*"
_DIABETES = r"\b(?:dia?b+[ae]?t\w*|diab\b|gdm|dmg|dgm|[nt]?iddm|t[12]dm?|dmt?[12]?\b|d\.g\.|mellit[ou]s?)"
_CAESAREAN = r"\b(?:ca?esar[ei]\w+|c-?section|lscs|cs\b|t\.?c\b)"
_BIRTH = r"\b(?:part(?:o|orisce|orito)|nat[oa]|nascita|nasce|deliver(?:y|ed)|born|birth|dob|svd|ps\b)|" + _CAESAREAN
_MONTHS = (
    "jan|gen",
    "feb",
    "mar",
    "apr",
    "may|mag",
    "jun|giu",
    "jul|lug",
    "aug|ago",
    "sep|set",
    "oct|ott",
    "nov",
    "dec|dic",
)
_CLAUSE_END = re.compile(r"[;\n]|(?<!\b\w)\.(?!\d)|,(?!\d)|\b(?:but|however|ma|pero)\b")
_DENIED_BEFORE = re.compile(
    r"\b(?:no|non|not|nega\w*|denie[sd]|without|senza|assenza|esclus[oa]|nessun\w*|never|mai|ne|nor)\b(?:\W+\w+){0,4}\W*$"
)
_DENIED_AFTER = re.compile(
    r"^(?:\W+(?:gesta\w+|mellit\w+|test\w*|screen\w*|ogtt|curva|status|pregnancy|is|was|e|stat[oa]|risultat[oa])){0,3}"
    r"\W*\b(?:(?:negativ[eoa]|neg|esclus[oa]|excluded|ruled out|assente|absent)\b|no\W*$)|^\w*\s*[:=]\s*no\b"
)
# What comes before one of these is about something else: "non-smoker with diabetes".
_NEW_TOPIC = re.compile(
    r".*\b(?:non[- ]?(?:smok|fum|insulin)\w*|(?<!diagnosed )(?<!compatibile )(?:with|con)|(?:and|e) (?:has|ha))\b"
)
_AND = re.compile(r".*\b(?:and|e)\b")
_OWN = re.compile(r"\b(?:patient|paziente|diagnos\w+|diet\w*|insulin\w*|terapia)\b")
_RELATIVE = re.compile(
    r"\b(?:famil\w+|fhx?|padre|father|sorella|sister|fratello|brother|nonn[oaie]|grand(?:mother|father|parent)s?|zi[oa]"
    r"|aunt|uncle|genitori|parents?|marito|husband|partner|madre|mamma|mother|mum|mom)\b"
)
_PATIENT_AS_MOTHER = re.compile(
    r"\b(?:(?:born to|infant of|baby of|nat[oa] da|figli[oa] di)(?: an?)?|diabetic) (?:mother|madre)"
)
_PAST = re.compile(r"\b(?:pregress\w+|precedent\w+|previous\w*|prev|prior|past|pre-?cesarizzata)\b")
_DOUBTED = re.compile(
    r"\b(?:sospett\w+|suspect\w*|possib\w+|rischio|risk|screening|rule out|escludere|insipid\w+)\b|\?"
    r"|^(?!.*\bdiagnos(?:ed|ticat)).*\btest"
)
_PLANNED = re.compile(
    r"\b(?:previst[oa]|presunt[oa]|programmat[oa] per|programma|planned for|scheduled|booked|expected"
    r"|due on|due date|edd|dpp)\b"
)
_ESTIMATED = re.compile(
    r"\b(?:stim\w+|estimat\w+|efw|pfs|ecograf\w+|eco|scan|ultrasound|matern\w+|placent\w+|gain\w*|aumento"
    r"|loss|ebl|perdit\w+)\b"
)


@dataclass(frozen=True)
class Finding:
    field: str
    value: str
    """Empty where the note gives several different values."""
    words: str


@dataclass(frozen=True)
class _Mention:
    """A match, and the rest of its clause."""

    match: re.Match[str]
    before: str
    after: str
    span: tuple[int, int]
    lead: str
    """The earlier items of the list that it is in."""

    @property
    def clause(self) -> str:
        return self.before + self.match[0] + self.after

    @property
    def denied(self) -> bool:
        return bool(_DENIED_BEFORE.search(_NEW_TOPIC.sub("", self.before)) or _DENIED_AFTER.search(self.after))

    @property
    def past(self) -> bool:
        return bool(
            _PAST.search(_AND.sub("", self.before))
            or re.match(r"\W*(?:pregress|precedent|.*\b(?:previous|precedente) (?:preg|grav))", self.after)
        )

    @property
    def of_a_relative(self) -> bool:
        in_their_list = "famil" in self.lead and not _OWN.search(self.clause)
        return in_their_list or bool(_RELATIVE.search(_PATIENT_AS_MOTHER.sub("", self.clause)))

    @property
    def answer(self) -> str:
        """In "no hypertension, diabetes or twins" the denial may reach it or not, so there is none."""
        if self.denied and _AND.match(self.before) and not _DENIED_BEFORE.search(_AND.sub("", self.before)):
            return "no" if _DENIED_AFTER.search(self.after) else ""
        listed = re.search(r"\b(?:or|nor|o|ne)\b", self.clause) or self.clause.strip() == self.match[0]
        return "no" if self.denied else "" if listed and _DENIED_BEFORE.search(self.lead) else "yes"


_Found = Iterator[tuple[str, str, _Mention]]


def read_note(note: str) -> list[Finding]:
    # One letter for each of the note's, so that a match's place is its place in the note.
    text = "".join(unicodedata.normalize("NFKD", letter)[0].lower()[0] for letter in note).replace("−", "-")
    found: dict[str, dict[str, str]] = {}
    for reader in _READERS:
        for field, value, mention in reader(text):
            found.setdefault(field, {}).setdefault(
                value, note[mention.span[0] - len(mention.lead) * (not value) : mention.span[1]].strip()
            )
    return [
        Finding(
            field,
            next(iter(found[field])) if len(found[field]) == 1 else "",
            " … ".join(dict.fromkeys(found[field].values())),
        )
        for field in FIELDS
        if field in found
    ]


def _mentions(pattern: str, text: str) -> Iterator[_Mention]:
    ends: list[re.Match[str]] = []
    for match in re.finditer(pattern, text):
        ends = ends or list(_CLAUSE_END.finditer(text))
        start = max((end.end() for end in ends if end.end() <= match.start()), default=0)
        stop = min((end.start() for end in ends if end.start() >= match.end()), default=len(text))
        first = max((end.end() for end in ends if end.end() <= match.start() and end[0] != ","), default=0)
        yield _Mention(match, text[start : match.start()], text[match.end() : stop], (start, stop), text[first:start])


def _diabetes(text: str) -> _Found:
    kinds = {
        "gestational": r"gesta[tz]|gravidic|\b(?:gdm|dmg|dgm)\b|d\.g\.",
        "type 1": r"\b(?:type|tipo) ?(?:1|i)\b|\bt1d|\bdmt? ?1\b|\biddm",
        "type 2": r"\b(?:type|tipo) ?(?:2|ii)\b|\bt2d|\bdmt? ?2\b|\bniddm",
    }
    for mention in _mentions(_DIABETES, text):
        if mention.of_a_relative or mention.past or (_DOUBTED.search(mention.clause) and not mention.denied):
            continue
        yield "diabetes", mention.answer, mention
        near = re.sub(
            r"pre-? ?gesta\w+|pre-? ?gravidic\w+", "", mention.before[-20:] + mention.match[0] + mention.after[:28]
        )
        if mention.answer == "yes":
            yield from (("diabetes_type", kind, mention) for kind, pattern in kinds.items() if re.search(pattern, near))


def _weight(text: str) -> _Found:
    named = r"\b(?:peso|pesa|(?:birth)?weigh\w*|bw|wt|pn)\b[^\d;\n,]{0,25}"
    for mention in _mentions(
        rf"(?:{named}|\b(?:gr?|kg)\.? ?){_NUMBER}|(?<![\d.,]){_NUMBER} ?(?:gr?|gramm?[is]?|kg)\b", text
    ):
        if _ESTIMATED.search(mention.clause) or mention.past:
            continue
        number = float((mention.match[1] or mention.match[2]).replace(",", "."))
        # 3.250 is the same weight whether it is kilograms, or grams with a mark for thousands.
        in_kg = number < 7 and re.search(r"kg|\d[.,]\d{3}", mention.match[0] + mention.after[:4])
        if 500 <= (grams := number * 1000 if in_kg else number) <= 6500:
            yield "birth_weight_g", f"{grams:.0f}", mention


def _pounds(text: str) -> _Found:
    for mention in _mentions(rf"(?<![\d.,]){_NUMBER} ?(?:lbs?|pounds?)(?:,? ?(\d\d?) ?(?:oz|ounces?))?", text):
        grams = 453.59237 * (float(mention.match[1].replace(",", ".")) + int(mention.match[2] or 0) / 16)
        if 500 <= grams <= 6500 and not (_ESTIMATED.search(mention.clause) or mention.past):
            yield "birth_weight_g", f"{grams:.0f}", mention


def _is_of_the_birth(mention: _Mention) -> bool:
    born = re.search(_BIRTH, mention.before[-45:] + " " + mention.after[:20])
    last_period = re.search(r"\b(?:lmp|u\.?m|mestruazione)\W*$", mention.before)
    return bool(born) and not (last_period or mention.past or _PLANNED.search(mention.clause))


def _worded_date(text: str) -> _Found:
    day = r"(?P<day>\d\d?)(?:st|nd|rd|th|°)?"
    for month, names in enumerate(_MONTHS, 1):
        for order in (rf"{day} (?:of )?(?:{names})[a-z]*", rf"(?:{names})[a-z]*\.? {day}"):
            for mention in filter(_is_of_the_birth, _mentions(rf"\b{order},? (?P<year>\d{{4}})\b", text)):
                with suppress(ValueError):
                    found = date(int(mention.match["year"]), month, int(mention.match["day"]))
                    yield "delivery_date", found.isoformat(), mention


def _delivery_date(text: str) -> _Found:
    for mention in _mentions(r"\b(\d{4})-(\d\d)-(\d\d)\b|\b(\d\d?)([/.-])(\d\d?)\5(\d{4}|\d\d)\b", text):
        if not _is_of_the_birth(mention):
            continue
        parts = mention.match
        year, month, day = map(int, parts.group(1, 2, 3) if parts[1] else parts.group(7, 6, 4))
        english = re.search(r"\b(?:deliver|born|birth|dob|svd|section|caesar|cesarean|on\b)", mention.clause)
        if not parts[1] and english and day <= 12 and day != month:
            if month <= 12:  # American or British: only the writer knows
                yield "delivery_date", "", mention
                continue
            day, month = month, day
        try:
            yield "delivery_date", date(year + 2000 * (year < 100), month, day).isoformat(), mention
        except ValueError:
            continue


def _delivery_mode(text: str) -> _Found:
    for mention in _mentions(_CAESAREAN, text):
        if mention.of_a_relative or _PLANNED.search(mention.clause):
            continue
        if mention.past:
            yield "previous_caesarean", "no" if mention.denied else "yes", mention
        elif not mention.denied:
            urgent = re.search(r"(?<!non )(?<!not )(?<!non-)\b(?:urgen|emergen)", mention.clause)
            yield "delivery_mode", "urgent caesarean" if urgent else "caesarean", mention
    operative = r"(?<!failed )\b(?:ventosa|forcipe|forceps|vacuum|ventouse|parto operativo)(?! fallit)"
    spontaneous = (
        r"\b(?:parto (?:spont\w*|eutocico|naturale|vaginale)|svd|nsvd|(?:spontaneous|vaginal"
        r"|normal) (?:delivery|birth)|delivered vaginally)"
    )
    for mode, pattern in (("operative vaginal", operative), ("vaginal", spontaneous)):
        mentions = [m for m in _mentions(pattern, text) if not (m.denied or m.past or _PLANNED.search(m.clause))]
        yield from (("delivery_mode", mode, mention) for mention in mentions)
        if mentions:
            return


def _sex(text: str) -> _Found:
    words = {
        "male": r"maschi(?:o|le|etto)|boy|(?:sesso|sex)\W+m(?:ale)?",
        "female": r"femmin(?:a|ile|uccia)|female|girl|(?:sesso|sex)\W+f",
    }
    # In Italian, "male" is an ache.
    words["male"] += r"|(?<!sta )(?<!fa )(?<!sente )male(?! (?:di|a|al|alla)\b)"
    for sex, pattern in words.items():
        for mention in _mentions(rf"\b(?:{pattern})\b", text):
            if not mention.past and not re.search(r"\b(?:years?|yo|anni)\b", mention.clause):
                yield "newborn_sex", sex, mention


def _apgar(text: str) -> _Found:
    score, minute = r"\b(10|\d)\b", r"\s*(?:'|’|°|min\w*)"
    for mention in _mentions(r"\bapgars?(?: scores?)?([^;\n]{0,45})", text):
        rest = re.sub(r"\b(?:at|a) 1\W*(?:min\w*)? ?(?:and|e|/) ?5\b(?!\s*(?:at|al?)\b).*", "", mention.match[1])
        scores = {when: value for value, when in re.findall(rf"{score}\s*(?:at|a|al|@)\s*([15])(?!\d)", rest)}
        scores = scores or dict(re.findall(rf"\b([15]){minute}\s*[:=]?\s*{score}", rest))
        if not scores and (pair := re.match(rf"{_IS}{score}\s*(?:[/,-]|e|and)\s*{score}", rest)):
            scores = {"1": pair[1], "5": pair[2]}
        yield from ((f"apgar_{when}", value, mention) for when, value in scores.items() if not mention.past)


def _gases(text: str) -> _Found:
    gases = {
        "cord_ph": (r"ph", 6.5, 7.7),
        "cord_po2": (r"pa?[o0]2", 0.5, 150),
        "cord_pco2": (r"pa?c[o0]2", 1, 160),
        "cord_base_excess": (r"be(?:cf|ecf)?|base (?:excess|deficit)|eb", -35, 15),
        "cord_lactate": (r"la[ct]tat[eoi]s?|lac|latt?", 0.1, 30),
    }
    for field, (name, low, high) in gases.items():
        for mention in _mentions(rf"\b(?:{name})(?: (?:art\w*|ven\w*|cord\w*|fun\w*))?{_IS}([-+]?) ?{_NUMBER}", text):
            value = float(mention.match[1] + mention.match[2].replace(",", "."))
            value = -abs(value) if "deficit" in mention.match[0] else value
            verb = (
                mention.match[0].startswith("be ")
                and not mention.match[1]
                and not re.search(r"p[c]?o2|\bph\b", mention.lead + mention.before)
            )
            if (
                low <= value <= high
                and not verb
                and not re.search(r"urin|vaginal[e ]*$|scalp|matern", mention.before[-20:])
            ):
                yield field, f"{value:g}", mention


def _twins(text: str) -> _Found:
    for mention in _mentions(r"\b(?:twins?|gemell\w+|bigemin\w+|bicorial\w+|monocorial\w+|dcda|mcda)\b", text):
        if not (mention.of_a_relative or mention.past):
            yield "twins", mention.answer, mention
    yield from (
        ("twins", "no", m) for m in _mentions(r"\b(?:singleton|gravidanza singola|feto (?:singolo|unico))\b", text)
    )


_READERS: tuple[Callable[[str], _Found], ...] = (
    _diabetes,
    _weight,
    _pounds,
    _worded_date,
    _delivery_date,
    _delivery_mode,
    _sex,
    _apgar,
    _gases,
    _twins,
)

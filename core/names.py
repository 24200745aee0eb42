"""What the names of channels and columns mean, however people write them."""

import re
import unicodedata

_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_SENSOR = r"( sensor)?( ?[12ab])?( (bpm|spm|lpm|signal|raw))?"
_HEART_RATE = r"fre[qc]uen(za|ce|cia) cardia(ca|que)"
_ROLES = {
    "fhr": r"(fhr|fcf|bcf|rcf|fhf|lcf|fo?etal ?(heart ?rate|hr)|(fo?etale|kindliche) herzfrequenz"
    rf"|battito( cardiaco)? fetale|{_HEART_RATE} fo?etale?|rythme cardiaque fo?etal)" + _SENSOR + r"|(hr|us) ?[12]",
    "toco": r"(toco|toko|uc|ua|iup|cu|du|to[ck]ogramm?[ae]?|(uterine )?contractions?( uterines)?|uterine activity"
    r"|wehen(tatigkeit|taetigkeit)?|kontraktionen|contrazioni( uterine)?|contracciones( uterinas)?"
    r"|(attivita|actividad|dinamica) uterina|activite uterine)( (signal|raw|mmhg|nd|au))?",
    "mhr": rf"(mhr|fcm|mhf|hrm|maternal ?(heart ?rate|hr|pulse)|{_HEART_RATE} matern(a|elle)"
    r"|(mutterliche|maternale) herzfrequenz)" + _SENSOR,
    "quality": r"(fhr ?)?(quality|qualita|qualite|qualitat|calidad|qual)",
    "movement": r"(fmp?|afm|maf|fo?etal movements?( profile)?|movements?|moviment[oi]( attivi)?( fetal[ei])?"
    r"|mouvements? fo?eta(l|ux)|movimientos? fetal(es)?|kindsbewegung(en)?)",
}
_WAVEFORM = r"(.* )?(e[ck]g|eeg|ele(c|k|t)tro[ck]ardiogramm?[ae]?)(\d+[a-z]?)?( .*)?|(lead |ml)?(ii|iii)|av[rlf]|lead i"
_BREATHING = r"(resp\w*|rsp(\d+[a-z]?)?)( .*)?|breath\w*|atmung"


def plain(name: str) -> str:
    """Lower case, without accents or punctuation: `Età (anni)` gives `eta anni`."""
    letters = unicodedata.normalize("NFKD", name.casefold().replace("œ", "oe"))
    return " ".join(re.findall(r"[^\W_]+", "".join(c for c in letters if not unicodedata.combining(c))))


def split_unit(name: str) -> tuple[str, str]:
    """A name and the unit that it has in brackets: `Time (s)` gives `time` and `s`."""
    unit = _BRACKETS.search(name)
    return plain(_BRACKETS.sub(" ", name)), plain(unit[1]) if unit else ""


def channel_role(name: str) -> str | None:
    """One of `_ROLES`, for a name that says so. A field of a MAT struct counts by its own."""
    forms = {split_unit(name)[0], split_unit(name.rpartition(".")[2])[0]}
    return next((role for role, pattern in _ROLES.items() if any(re.fullmatch(pattern, f) for f in forms)), None)


def is_waveform(name: str) -> bool:
    """Named as a lead of an ECG or an EEG."""
    return re.fullmatch(_WAVEFORM, split_unit(name)[0]) is not None


def is_signal(name: str) -> bool:
    """Named as a signal, which it is even where it is flat or lost throughout."""
    return bool(channel_role(name) or is_waveform(name) or re.fullmatch(_BREATHING, split_unit(name)[0]))

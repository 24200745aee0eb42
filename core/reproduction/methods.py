"""A record in words: a methods paragraph with its references, the command, the inputs and the versions."""

from collections.abc import Callable

from perinata.core.analysis import Settings
from perinata.core.cohort.stats.menu import TESTS
from perinata.core.coupling.synchrony import SynchronySettings
from perinata.core.coupling.tilt import TiltSettings
from perinata.core.coupling.transfer import BeatTransferSettings
from perinata.core.ctg.settings import CtgSettings
from perinata.core.eeg.settings import EegSettings
from perinata.core.exposure.settings import ImputeSettings
from perinata.core.learning.kinds import KINDS
from perinata.core.learning.regressors import REGRESSORS
from perinata.core.learning.settings import TrainingSettings
from perinata.core.newborn.settings import POPULATIONS, EcgSettings
from perinata.core.phenotypes.clustering import METHODS
from perinata.core.preterm.settings import PretermSettings
from perinata.core.reproduction.record import Record
from perinata.core.wording import counted, settings_text

REFERENCES = {
    "Bauer 2006": "Bauer A, Kantelhardt JW, Bunde A, et al. Phase-rectified signal averaging detects "
    "quasi-periodicities in non-stationary data. Physica A 2006;364:423-434. doi:10.1016/j.physa.2005.08.080",
    "Boudet 2019": "Boudet S, Houzé de l’Aulnoit A, Demailly R, et al. Fetal heart rate baseline computation with a "
    "weighted median filter. Comput Biol Med 2019;114:103468. doi:10.1016/j.compbiomed.2019.103468",
    "Faes 2014": "Faes L, Marinazzo D, Montalto A, Nollo G. Lag-specific transfer entropy as a tool to assess "
    "cardiovascular and cardiorespiratory information transfer. IEEE Trans Biomed Eng 2014;61:2556-2568. "
    "doi:10.1109/TBME.2014.2323131",
    "Lavanga 2021": "Lavanga M, et al. Maturation of the autonomic nervous system in premature infants: estimating "
    "development based on heart-rate variability analysis. Front Physiol 2021. doi:10.3389/fphys.2020.581250",
    "Lempel 1976": "Lempel A, Ziv J. On the complexity of finite sequences. IEEE Trans Inf Theory 1976;22:75-81. "
    "doi:10.1109/TIT.1976.1055501",
    "Mantel 1990": "Mantel R, van Geijn HP, Caron FJ, et al. Computer analysis of antepartum fetal heart rate: "
    "1. Baseline determination. Int J Biomed Comput 1990;25:261-272.",
    "Lundberg 2017": "Lundberg SM, Lee SI. A unified approach to interpreting model predictions. Advances in Neural "
    "Information Processing Systems 30, 2017.",
    "Novelli 2024": "Novelli E. Predicting fetal weight disorders in diabetic pregnancies: an explainable machine "
    "learning approach. Master's thesis, Politecnico di Milano, 2024.",
    "Pini 2020": "Pini N. Physiology based machine learning and data analytics for perinatal monitoring. Doctoral "
    "dissertation, Politecnico di Milano, 2020.",
    "Pini 2021": "Pini N, Lucchini M, Esposito G, et al. A machine learning approach to monitor the emergence of late "
    "intrauterine growth restriction. Front Artif Intell 2021;4:622616. doi:10.3389/frai.2021.622616",
    "Richman 2000": "Richman JS, Moorman JR. Physiological time-series analysis using approximate entropy and sample "
    "entropy. Am J Physiol Heart Circ Physiol 2000;278:H2039-H2049.",
    "Rosenblum 2001": "Rosenblum MG, Pikovsky AS. Detecting direction of coupling in interacting oscillators. "
    "Phys Rev E 2001;64:045202. doi:10.1103/PhysRevE.64.045202",
    "Scrucca 2016": "Scrucca L, Fop M, Murphy TB, Raftery AE. mclust 5: clustering, classification and density "
    "estimation using Gaussian finite mixture models. R J 2016;8:289-317.",
    "Signorini 2020": "Signorini MG, Pini N, Malovini A, Bellazzi R, Magenes G. Integrating machine learning "
    "techniques and physiology based heart rate features for antepartum fetal monitoring. Comput Methods Programs "
    "Biomed 2020. doi:10.1016/j.cmpb.2019.105015",
    "Task Force 1996": "Task Force of the European Society of Cardiology and the North American Society of Pacing and "
    "Electrophysiology. Heart rate variability: standards of measurement, physiological interpretation and clinical "
    "use. Circulation 1996;93:1043-1065.",
}

_BASELINES = {
    "anchored": "a weighted median filter, modified from Boudet 2019",
    "wmfb": "the weighted median filter of Boudet 2019",
    "mantel": "the method of Mantel 1990",
}
_RECIPES = {
    "early-iugr": "Signorini 2020",
    "late-iugr": "Pini 2021",
    "fetal-weight": "Novelli 2024",
    "neurodevelopment": "Pini 2020",
}
_VIEWS = {
    "characteristics": "The columns were summarized",
    "adjustment": "A robust line on age was fitted to each feature, as in Signorini 2020",
    "correlations": "Spearman's correlation was computed for each pair of columns",
    "projection": "The principal components of the columns were computed",
}


def paragraph(record: Record) -> str:
    edits = len(record.choices.get("edits", ())) + len(record.choices.get("corrections", ()))
    sentences = [
        *["The data are simulated."] * record.simulated,
        f"The analysis used Perinata {record.versions['perinata']}.",
        _DESCRIPTIONS.get(record.analysis, _cohort)(record),
        *[f"Reviewers made {counted(edits, 'edit')}."] * bool(edits),
    ]
    return " ".join(sentences)


def document(record: Record, command: str) -> str:
    methods = paragraph(record)
    sections = {
        "Methods": [methods, "", "Perinata's documentation lists where its methods depart from these papers."],
        "References": [text for key, text in REFERENCES.items() if key in methods],
        "To compute the numbers again, and compare them with those in record.json": [command],
        "Inputs, by SHA-256": [f"{each.sha256}  {each.name}" for each in record.inputs],
        "Versions": [f"{name} {version}" for name, version in record.versions.items()],
    }
    if not sections["References"]:
        sections = {"Methods": [methods]} | dict(list(sections.items())[2:])
    return "\n".join("\n".join([title, "-" * len(title), *lines, ""]) for title, lines in sections.items())


def _changes(settings: Settings) -> str:
    return f" Settings other than the defaults were: {settings_text(settings)}." * bool(settings.changed())


def _ctg(record: Record) -> str:
    settings = CtgSettings.from_dict(record.settings)
    false = ", or judged not to be the fetus's," * settings.reject_false_signal
    return (
        f"The fetal heart rate was taken at 4 Hz. Samples that were lost or outside {settings.min_bpm:g}-"
        f"{settings.max_bpm:g} bpm{false} were left out. The baseline was found by {_BASELINES[settings.baseline]}. "
        "Features follow Pini 2020 and Pini 2021, and were computed at 2 Hz, most as means over windows of 1 or 3 "
        "minutes. They include autoregressive band powers, approximate and sample entropy (Richman 2000), Lempel-Ziv "
        f"complexity (Lempel 1976) and phase-rectified signal averages (Bauer 2006).{_changes(settings)}"
    )


def _beats(record: Record) -> str:
    settings = EcgSettings.from_dict(record.choices["ecg_settings"])
    origin = "read from a list" if record.choices["listed_beats"] else "found by a detector of the Pan-Tompkins family"
    return (
        f"Beats were {origin}. RR intervals were screened by the limits for the population "
        f"“{POPULATIONS[settings.population].label}”: {settings.rr.shortest_s:g} to {settings.rr.longest_s:g} s, and "
        f"changes of {settings.rr.change_pct:g} %."
    )


def _ecg(record: Record) -> str:
    settings = EcgSettings.from_dict(record.settings)
    return (
        f"{_beats(record)} Heart rate variability (Task Force 1996; Pini 2020) was measured on normal intervals, for "
        f"the whole recording and for each sleep state that was known, with segments of {settings.segment_s:g} s and "
        f"autoregressive spectra of order {settings.ar_order}.{_changes(settings)}"
    )


def _synchrony(record: Record) -> str:
    settings = SynchronySettings.from_dict(record.settings)
    return (
        f"{_beats(record)} In segments of up to {settings.segment_s:g} s, the phases of heart and breathing counted "
        f"as locked where the index λ exceeded {settings.threshold:g} in a window of {settings.window_s:g} s "
        f"(Pini 2020). Chance was estimated from {settings.surrogates} surrogates. Directionality came from a Fourier "
        f"series of order {settings.order}, fitted to the phase increments (Rosenblum 2001).{_changes(settings)}"
    )


def _transfer(record: Record) -> str:
    settings = BeatTransferSettings.from_dict(record.settings)
    return (
        f"{_beats(record)} Transfer entropy between RR intervals and breathing was estimated both ways, at lags 0 to "
        f"{settings.lags}, in segments of up to {settings.beats} beats, by non-uniform embedding with "
        f"{settings.neighbours} nearest neighbours (Faes 2014; Pini 2020).{_changes(settings)}"
    )


def _tilt(record: Record) -> str:
    settings = TiltSettings.from_dict(record.settings)
    return (
        f"{_beats(record)} Head-up was reached at {record.choices['at_s']:g} s. Vagal tone was measured in blocks of "
        f"{settings.block_s:g} s, before the movement and from {settings.skipped_s:g} s after it "
        f"(Pini 2020).{_changes(settings)}"
    )


def _preterm(record: Record) -> str:
    settings = PretermSettings.from_dict(record.settings)
    return (
        f"{_beats(record)} A bradycardia was a run of RR intervals above {settings.threshold:g} times the median for "
        f"longer than {settings.shortest_s:g} s. Temporal, spectral and multifractal features were computed in "
        "windows of 10 minutes after, between and within bradycardias, and summarized by their medians "
        f"(Lavanga 2021).{_changes(settings)}"
    )


def _eeg(record: Record) -> str:
    settings = EegSettings.from_dict(record.settings)
    return (
        "The EEG was cleaned and its power measured following Pini 2020. A second of a lead was rejected if it was "
        f"flat, for an SD from {settings.highest_sd_uv:g} µV, a jump over {settings.jump_uv:g} µV or an amplitude "
        f"over {settings.amplitude_uv:g} µV, or if its spectrum suggested muscle. Minutes with at least "
        f"{settings.good_seconds} good seconds gave the power in 16 bins for each of up to 12 scalp regions, by sleep "
        f"state where that was known.{_changes(settings)}"
    )


def _exposure(record: Record) -> str:
    settings, mixture = ImputeSettings.from_dict(record.settings), record.choices["mixture"]
    filled = (
        f"Gaps in the diaries were filled from the {settings.neighbours} nearest neighbours by cosine similarity, "
        f"following Pini 2020. The settings were: {settings_text(settings, every=True)}."
    )
    if "model" not in record.results:
        return filled
    shape = f"(model {record.results['model']}, {counted(record.results['groups'], 'group')}; Scrucca 2016)"
    if mixture is None:
        return f"{filled} Exposed women were assigned by a saved Gaussian mixture of trimester features {shape}."
    left_open = [name for name in ("model", "groups") if mixture[name] is None]
    chosen = f" {mixture['criterion'].upper()} chose the {' and '.join(left_open)}." * bool(left_open)
    return f"{filled} Exposed women were clustered by a Gaussian mixture of trimester features {shape}.{chosen}"


def _phenotypes(record: Record) -> str:
    given, sizes = record.settings, record.results["sizes"]
    scores = [*given["scores"], *[f"a composite of {' and '.join(given['autism'])}"] * bool(given["autism"])]
    steps = [f"adjusted for {given['age']}, "] * bool(given["age"])
    steps += [f"winsorized at {given['winsor_sd']} SD, "] * bool(given["winsor_sd"])
    count = "the number with the widest silhouette" if record.choices["groups"] is None else "a number set by hand"
    return (
        f"Following Pini 2020, the scores ({', '.join(scores)}) of {counted(sum(sizes), 'row')} were {''.join(steps)}"
        f"turned into z-scores and clustered by Euclidean distance ({METHODS[record.choices['method']]}) into "
        f"{len(sizes)} groups, {count}."
    )


def _model(record: Record) -> str:
    settings, choices = TrainingSettings.from_dict(record.settings), record.choices
    titles = "; ".join((REGRESSORS if choices["regression"] else KINDS)[kind].label for kind in choices["kinds"])
    recipe = f" The recipe follows {_RECIPES[settings.study]}." if settings.study in _RECIPES else ""
    return (
        f"Models ({titles}) were trained to predict “{choices['label']}” in {counted(choices['rows'], 'row')}, from "
        f"{counted(choices['features'], 'feature')}.{recipe} They were scored by {choices['folds']}-fold "
        "cross-validation, in which a subject's rows stayed in one fold, and all preparation and tuning used the "
        f"training folds alone.{_changes(settings)}"
    )


def _prediction(record: Record) -> str:
    choices = record.choices
    return (
        f"A model of “{choices['label']}” was given {counted(choices['features'], 'value')} of one recording. Its "
        "answer was explained by Kernel SHAP (Lundberg 2017), against a sample of its training rows."
    )


def _cohort(record: Record) -> str:
    choices, test = record.choices, TESTS.get(record.choices.get("test", ""))
    asks = {ask.name: ask for ask in (test.asks if test else ())}
    given = []
    for name, answer in record.settings.items():
        if answer not in (None, []):
            text = ", ".join(answer) if isinstance(answer, list) else answer
            given.append(f"{asks[name].label}: {asks[name].choices.get(text, text)}" if test else f"{name}: {text}")
    sentences = [
        f"Of the cohort's {counted(choices['cohort_rows'], 'row')}, {choices['rows']:,} were used.",
        *[f"They were grouped by {choices['group_title']}."] * bool(choices["group"]),
        (f"The test was “{test.label}”" if test else _VIEWS[record.analysis]) + f" ({'; '.join(given)})" * bool(given),
    ]
    return " ".join(sentences) + "."


_DESCRIPTIONS: dict[str, Callable[[Record], str]] = {
    "ctg": _ctg,
    "ecg": _ecg,
    "synchrony": _synchrony,
    "transfer": _transfer,
    "tilt": _tilt,
    "preterm": _preterm,
    "eeg": _eeg,
    "exposure": _exposure,
    "phenotypes": _phenotypes,
    "model": _model,
    "prediction": _prediction,
}

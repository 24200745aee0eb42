"""The question that a file asks: what it is, its sampling rate, which channel is which, or what its age means."""

from pathlib import PurePosixPath
from typing import Any

import dash_mantine_components as dmc
from dash import Input, Output, State, callback, dcc, html

from perinata.components import widgets
from perinata.components.figures.preview import preview_figure
from perinata.components.graph import graph
from perinata.core import kinds, metadata
from perinata.core.ctg.signals import NO_CHANNEL
from perinata.core.wording import counted
from perinata.pages import shell
from perinata.pages.job_panel import JobPanel
from perinata.server.context import asker
from perinata.workspace import batches, intake, mappings
from perinata.workspace.schema import Json

JOB = JobPanel("answer", intake.answer)

_CHANNEL_KEYS = [key for channels in mappings.CHANNELS.values() for key in channels]
_UNCHOSEN = {
    kinds.CTG: "Choose the channel of the fetal heart rate, and another or none for the contractions.",
    kinds.ECG: "Choose the channel of the ECG, and another or none for the breathing.",
}


def layout(item_id: str, **_: object) -> list[Any]:
    waiting, alike = batches.question(*asker(), item_id)
    # Version 0.1 asked only about CTGs.
    preview: Json = {"kind": kinds.CTG, "ages": {}, "lists_beats": False} | (waiting.preview or {})
    offered = next(iter(mappings.fitting(*asker(), preview)), None)
    said = _evident(preview) | (offered.summary["mapping"] if offered else {})
    form = [
        widgets.aside(f"Filled in from the mapping saved for “{offered.name}”. Check it.") if offered else None,
        _choice("map-kind", "Kind of recording", kinds.KINDS, said["kind"], hidden=preview["lists_beats"]),
        _rate(preview, said),
        *(_channels(kind, preview, said) for kind in _UNCHOSEN),
        _ages(preview["ages"], said),
        dmc.Checkbox(
            id="map-others",
            label=f"The same goes for the {counted(len(alike), 'other file')} of this upload with these channels",
            checked=False,
            display=None if alike else "none",
        ),
        dmc.Checkbox(
            id="map-save",
            label="Save this mapping",
            description="Your next files with these channels will be read by it, without a question.",
            checked=False,
        ),
        dmc.Button("Import", id="map-import"),
    ]
    drawn = [channel for channel in preview["channels"] if "values" in channel]
    picture = graph("preview", preview_figure(drawn), "The file's channels", offer_data=False)
    undrawn = len(preview["channels"]) - len(drawn)
    return [
        widgets.heading(PurePosixPath(waiting.path).name),
        widgets.cautions([waiting.message]),
        JOB.place(intake=waiting.id),
        html.Div(
            [dmc.Stack(form), html.Div([picture, widgets.aside(f"And {undrawn} more.") if undrawn else None])],
            className="side-by-side narrow-first",
        ),
        dcc.Store(
            id="map-file", data={"intake": waiting.id} | {k: preview[k] for k in ("fs_hz", "ages", "lists_beats")}
        ),
    ]


def _evident(preview: Json) -> Json:
    """What the file itself says. Of two fetal heart rates, neither is the evident one."""
    named = {key: [each["name"] for each in preview["channels"] if each["role"] == key] for key in _CHANNEL_KEYS}
    channels = {key: names[0] for key, names in named.items() if names and (key != "fhr" or len(names) == 1)}
    return {"kind": preview["kind"], "fs_hz": preview["fs_hz"], **channels}


def _choice(name: str, label: str, choices: dict[str, str], value: str | None, *, hidden: bool) -> html.Div:
    radios = dmc.Group([dmc.Radio(text, value=key) for key, text in choices.items()], mt=4, style={"gap": "8px 28px"})
    return html.Div(dmc.RadioGroup(radios, id=name, label=label, value=value), hidden=hidden)


def _rate(preview: Json, said: Json) -> dmc.NumberInput:
    stated = f"The file says {preview['fs_hz']:g} Hz." if preview["fs_hz"] else "The file does not say."
    held = f"The channels hold {preview['channels'][0]['count']:,} samples."
    return dmc.NumberInput(
        id="map-rate",
        label="Sampling rate (Hz)",
        description="Only if the beats are counted in samples." if preview["lists_beats"] else f"{stated} {held}",
        value=said["fs_hz"] or "",
        hideControls=True,
        allowedDecimalSeparators=[".", ","],
    )


def _channels(kind: str, preview: Json, said: Json) -> html.Div:
    names = [channel["name"] for channel in preview["channels"]]
    (main, main_label), (other, other_label) = mappings.CHANNELS[kind].items()
    selects = [
        dmc.Select(id=f"map-{main}", label=main_label, data=names, value=said.get(main)),
        dmc.Select(
            id=f"map-{other}",
            label=other_label,
            data=names,
            value=said.get(other) or None,
            placeholder="None",
            clearable=True,
        ),
    ]
    return html.Div(dmc.Stack(selects), id=f"map-of-{kind}", hidden=said["kind"] != kind or preview["lists_beats"])


def _ages(ages: dict[str, float], said: Json) -> html.Div:
    key, written = next(iter(ages.items()), (metadata.GESTATIONAL_AGE, 37.5))
    as_days = metadata.format_gestational_age(metadata.as_weeks_and_days(written))
    choices = {
        mappings.WEEKS_AND_DAYS: f"Weeks and days: {as_days}",
        mappings.DECIMAL: f"Decimal weeks: about {metadata.format_gestational_age(written)}",
    }
    label = f"{metadata.label(key).removesuffix(' (weeks)')} {written:.1f} means"
    return _choice("map-weeks", label, choices, said.get("weeks"), hidden=not ages)


@callback(
    *(Output(f"map-of-{kind}", "hidden") for kind in _UNCHOSEN), Input("map-kind", "value"), prevent_initial_call=True
)
def show_channels(chosen: str) -> list[bool]:
    return [kind != chosen for kind in _UNCHOSEN]


@callback(
    JOB.slot,
    Input("map-import", "n_clicks"),
    State("map-file", "data"),
    *(State(name, "checked") for name in ("map-others", "map-save")),
    *(State(f"map-{name}", "value") for name in ("kind", "rate", "weeks", *_CHANNEL_KEYS)),
    prevent_initial_call=True,
)
def start(_: int, file: Json, others: bool, save: bool, kind: str, rate: object, weeks: str, *names: str | None) -> Any:
    fs_hz = metadata.parse_number(str(rate))
    if kind not in kinds.KINDS:
        return widgets.failure("Say what kind of recording this is.")
    if fs_hz is None and not file["lists_beats"]:
        return widgets.failure(
            "Give the sampling rate. The monitor's manual or whoever exported the file will know it."
        )
    mapping = {"kind": kind, "fs_hz": None if fs_hz == file["fs_hz"] else fs_hz, "weeks": weeks or None}
    if kind in _UNCHOSEN and not file["lists_beats"]:
        chosen, (main, other) = dict(zip(_CHANNEL_KEYS, names, strict=True)), mappings.CHANNELS[kind]
        # Breathing may come in a file of its own.
        if chosen[main] == chosen[other] or not (chosen[main] or kind == kinds.ECG):
            return widgets.failure(_UNCHOSEN[kind])
        mapping |= {main: chosen[main], other: chosen[other] or NO_CHANNEL}
    if file["ages"] and not weeks:
        return widgets.failure("Say whether the age is in weeks and days, or in decimal weeks.")
    return JOB.running({"intake": file["intake"], "mapping": mapping, "others": others, "save": save})


@callback(JOB.done, prevent_initial_call=True)
def move_on(done: Json | None) -> None:
    if done:
        shell.go_to("/upload" if done["several"] else f"/recordings/{done['recording']}")

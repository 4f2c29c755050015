"""The Edit tab: a spectrogram editor for inpainting, variation, continuation and bandwidth extension."""

from collections.abc import Callable
from typing import NamedTuple

import gradio as gr

from maskaudio import pipelines
from maskaudio.errors import InputError, check_choice, check_number
from maskaudio.pipelines.base import AudioPipeline
from maskaudio.studio.backend import (
    MAX_NEW_SECONDS,
    Sound,
    StudioBackend,
    Typed,
    chosen_seed,
    seeded,
    typed_number,
)
from maskaudio.studio.history import History
from maskaudio.studio.views import hint, view
from maskaudio.studio.widgets import (
    Updates,
    canvas,
    number_field,
    on,
    seconds_field,
    seed_field,
    upload_field,
)

_BOUNDS = {
    "mask_start_seconds": ("start", "From (s)", "start"),
    "mask_end_seconds": ("end", "To (s)", "end"),
    "mask_low_hz": ("low", "Low (Hz)", "lowest"),
    "mask_high_hz": ("high", "High (Hz)", "highest"),
}
_CONTINUERS: dict[str, type[AudioPipeline]] = {
    "Any sound": pipelines.SpecMaskGITContinuationPipeline,
    "Piano (DiffWave)": pipelines.DiffWaveContinuationPipeline,
}


class _Edit(NamedTuple):
    """What a tool asks for."""

    caption: str
    pipeline_class: type[AudioPipeline]
    arguments: dict[str, object]


class EditTab:
    """Lays out the tab, and connects its events. Other tabs send sounds to it through `receives`."""

    def __init__(self, backend: StudioBackend, tabs: gr.Tabs) -> None:
        self._backend = backend
        self._tabs = tabs
        self._history = gr.State(History())
        with gr.Accordion("Open or record a sound") as opener:
            upload = upload_field("Drop a file here, or record one", elem_id="edit-upload")
        plot = canvas("Open a sound above, or send a take from Generate.", elem_id="edit-canvas")
        with gr.Column(visible=False) as tools:
            with gr.Row(equal_height=True):
                side = gr.Radio(["Before", "After"], value="After", container=False, scale=2, min_width=200)
                with gr.Column(min_width=200), gr.Row():
                    undo = gr.Button("Undo", min_width=70)
                    redo = gr.Button("Redo", min_width=70)
            self._shown = [self._history, plot, side, undo, redo]
            bounds = self._tools()
        self._opened = [*self._shown, opener, tools, *bounds]
        on(
            [upload.upload, upload.stop_recording],
            self._open_upload,
            [self._history, upload],
            self._opened,
            api_name="open",
        )
        on(undo.click, lambda history: _show(history.undo()), [self._history], self._shown)
        on(redo.click, lambda history: _show(history.redo()), [self._history], self._shown)
        on(side.input, _compare, [self._history, side], [plot])

    def _tools(self) -> list[gr.Textbox]:
        gr.HTML(hint("Drag a rectangle on the spectrogram, or straight across for all frequencies."))
        with gr.Row():
            bounds = [
                number_field(label, empty, elem_id=f"edit-{name}") for name, label, empty in _BOUNDS.values()
            ]
        with gr.Row(equal_height=True):
            prompt = gr.Textbox(label="What to draw", placeholder="more of the same", max_lines=1, scale=3)
            self._common = [self._history, prompt, seed_field()]
            self._tool(gr.Button("Redraw", variant="primary", scale=1), "redraw", _redraw, bounds)
        with gr.Row(elem_classes="ma-tools"):
            with gr.Column(variant="panel"):
                seconds = seconds_field(3, "Seconds to add")
                model = gr.Radio(list(_CONTINUERS), value="Any sound", container=False)
                self._tool(gr.Button("Continue"), "continue", _continue, [seconds, model])
            with gr.Column(variant="panel"):
                strength = gr.Slider(0.05, 1, 0.5, step=0.05, label="How much to change")
                gr.HTML(hint("Varies the rectangle, or the whole sound if there is none."))
                self._tool(gr.Button("Vary"), "vary", _vary, [strength, *bounds])
            with gr.Column(variant="panel"):
                cutoff = number_field("Where its band ends (Hz)", "detect it")
                gr.HTML(hint("Draws the missing top of a dull or telephone recording."))
                self._tool(gr.Button("Extend the bandwidth"), "extend", _extend, [cutoff])
        return bounds

    def _tool(
        self, button: gr.Button, name: str, plan: Callable[..., _Edit], fields: list[gr.components.Component]
    ) -> None:
        """Connect a button to the edit that `plan` makes of the values of `fields`."""

        def edit(history: History, prompt: str | None, seed: Typed, *values: Typed) -> Updates:
            caption, kind, arguments = plan(*values)
            seed = chosen_seed(seed)
            old = history.current
            if prompt and prompt.strip() and kind.starter == pipelines.SpecMaskGITPipeline.starter:
                arguments["prompt"] = prompt
            stream = self._backend.pipeline(kind).stream(old.open(), generator=seeded(seed), **arguments)
            file_name = f"{old.path.stem.removesuffix('-edited')}-edited{old.path.suffix}"
            new = self._backend.save_result(stream, file_name, f"{caption}, seed {seed}", like=old)
            return _show(history.then(new))

        on(button.click, edit, [*self._common, *fields], self._shown, api_name=name)

    def _open_upload(self, history: History, upload: str | None) -> Updates:
        if upload is None:
            return gr.skip()
        return _open(history, self._backend.import_upload(upload))

    def receives(self, button: gr.Button, sounds: gr.State, index: int = 0) -> None:
        """Let a button on another tab send one of its sounds here."""

        def send(history: History, sounds: tuple[Sound, ...]) -> Updates:
            if index >= len(sounds):
                raise InputError("make a sound first")
            return [*_open(history, sounds[index]), gr.Tabs(selected="Edit")]

        on(button.click, send, [self._history, sounds], [*self._opened, self._tabs])


def _show(history: History) -> Updates:
    has_past = len(history.done) > 1
    return [
        history,
        view(history.current),
        gr.update(value="After", interactive=has_past),
        gr.update(interactive=has_past),
        gr.update(interactive=bool(history.undone)),
    ]


def _open(history: History, sound: Sound) -> Updates:
    """Open a sound as one more version, so that Undo brings the earlier work back."""
    return [*_show(history.then(sound)), gr.update(open=False), gr.update(visible=True), *[""] * len(_BOUNDS)]


def _compare(history: History, side: str) -> str:
    return view(history.before if side == "Before" else history.current)


def _region(bounds: tuple[Typed, ...]) -> dict[str, object]:
    return dict(zip(_BOUNDS, map(typed_number, bounds), strict=True))


def _redraw(*bounds: Typed) -> _Edit:
    region = _region(bounds)
    if all(bound is None for bound in region.values()):
        raise InputError("drag a rectangle on the spectrogram first")
    return _Edit("Redrawn", pipelines.SpecMaskGITInpaintPipeline, region)


def _vary(strength: float, *bounds: Typed) -> _Edit:
    return _Edit("Varied", pipelines.SpecMaskGITInpaintPipeline, _region(bounds) | {"strength": strength})


def _continue(seconds: float, model: str) -> _Edit:
    check_choice("the model", model, _CONTINUERS)
    duration = check_number("the length", seconds, 0, MAX_NEW_SECONDS)
    return _Edit("Continued", _CONTINUERS[model], {"duration": duration})


def _extend(cutoff: Typed) -> _Edit:
    arguments: dict[str, object] = {"cutoff_hz": typed_number(cutoff)}
    return _Edit("Extended", pipelines.SpecMaskGITBandwidthExtensionPipeline, arguments)

"""The Waveform tab: generation with DAG and DiffWave."""

from dataclasses import dataclass
from pathlib import Path

import gradio as gr

from maskaudio.audio.io.read import open_upload
from maskaudio.errors import InputError, check_number
from maskaudio.pipelines import DAGPipeline, DiffWavePipeline
from maskaudio.studio.backend import MAX_NEW_SECONDS, StudioBackend, seeded
from maskaudio.studio.fields import Typed, chosen_seed
from maskaudio.studio.views import hint, view
from maskaudio.studio.widgets import Updates, canvas, on, seconds_field, seed_field, upload_field
from maskaudio.utils.prompts import file_stem


@dataclass
class _StopSwitch:
    """One visitor's way to end a sound that is being made."""

    is_set: bool = False

    def set(self) -> None:
        self.is_set = True

    def on_step_end(self, pipeline: object, step: int, time: float, tensors: object) -> None:
        if self.is_set:
            raise InputError("stopped")
        gr.Progress()((step + 1, None), unit="steps")


def waveform_tab(backend: StudioBackend) -> None:
    """Lay out the tab, and connect its events."""
    dag = backend.pipeline(DAGPipeline)
    diffwave = backend.pipeline(DiffWavePipeline)
    shown = gr.State()
    gr.HTML(hint("Two diffusion models that draw the waveform itself. They are slower, and rougher."))
    with gr.Row():
        seconds = seconds_field(3)
        seed = seed_field()
    with gr.Row(elem_classes="ma-tools"):
        with gr.Column(variant="panel"):
            label = gr.Dropdown(dag.labels, label=f"DAG: a sound at {dag.sampling_rate / 1000:g} kHz")
            with gr.Accordion("Follow the shape of a recording", open=False):
                guide = upload_field("The result takes its length")
            make_dag = gr.Button("Generate with DAG", variant="primary")
        with gr.Column(variant="panel"):
            gr.HTML(
                hint(
                    "DiffWave takes no prompt; its starter plays piano. It can also continue a sound in Edit."
                )
            )
            make_diffwave = gr.Button("Generate with DiffWave", variant="primary")
    with gr.Row():
        stop = gr.Button("Stop", size="md", scale=0)
    switch = gr.State(_StopSwitch())
    stop.click(_StopSwitch.set, switch, queue=False, api_visibility="private")
    plot = canvas(elem_id="waveform-canvas")

    def make(
        pipeline: DAGPipeline | DiffWavePipeline,
        name: str,
        seconds: float,
        seed: Typed,
        switch: _StopSwitch,
        **arguments: object,
    ) -> Updates:
        seed = chosen_seed(seed)
        if "audio" not in arguments:
            arguments["duration"] = check_number("the length", seconds, 0, MAX_NEW_SECONDS)
        switch.is_set = False
        stream = pipeline.stream(generator=seeded(seed), callback_on_step_end=switch.on_step_end, **arguments)
        sound = backend.save_result(stream, f"{file_stem(name)}-{seed}.wav", f"{name}, seed {seed}")
        return [sound, view(sound)]

    def with_dag(
        label: str | None, guide: str | None, seconds: float, seed: Typed, switch: _StopSwitch
    ) -> Updates:
        transfer = {"audio": open_upload(Path(guide), MAX_NEW_SECONDS)} if guide else {}
        return make(dag, label or "DAG", seconds, seed, switch, label=label, **transfer)

    def with_diffwave(seconds: float, seed: Typed, switch: _StopSwitch) -> Updates:
        return make(diffwave, "DiffWave", seconds, seed, switch)

    on(make_dag.click, with_dag, [label, guide, seconds, seed, switch], [shown, plot], api_name="dag")
    on(make_diffwave.click, with_diffwave, [seconds, seed, switch], [shown, plot], api_name="diffwave")

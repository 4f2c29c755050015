"""The Timbres tab: morphing between two of GANSynth's timbres, and exporting the result for a sampler."""

import shutil
import tempfile
from pathlib import Path
from typing import cast

import gradio as gr
import numpy as np
from torch import Tensor

from maskaudio.audio.io.source import generated_audio_format
from maskaudio.errors import check_number
from maskaudio.pipelines import GANSynthPipeline
from maskaudio.pipelines.note_base import NoteOutput
from maskaudio.pipelines.output import AudioStream
from maskaudio.studio.backend import StudioBackend, seeded
from maskaudio.studio.fields import Typed, chosen_seed
from maskaudio.studio.tabs.notes import note_fields
from maskaudio.studio.views import download, hint, view
from maskaudio.studio.widgets import Updates, canvas, on
from maskaudio.utils.prompts import file_stem

_SWEEP_NOTES = 5


def timbre_tab(backend: StudioBackend) -> None:
    """Lay out the tab, and connect its events."""
    pipeline = backend.pipeline(GANSynthPipeline)
    sound = gr.State()
    archive = gr.State()
    gr.HTML(hint("Every number is another timbre of the instrument. Choose two, and slide between them."))
    with gr.Row():
        pitch, instrument = note_fields(pipeline)
        ends = [gr.Number(n, label=f"Timbre {name}", min_width=100) for n, name in ((1, "A"), (2, "B"))]
    share = gr.Slider(0, 100, 50, step=1, label="From A to B (%)")
    with gr.Row():
        play = gr.Button("Play this timbre", variant="primary")
        sweep = gr.Button("Sweep from A to B")
        export = gr.Button("Make an SFZ instrument")
    link = gr.HTML()
    plot = canvas(elem_id="timbre-canvas")

    def latent_of(seed: Typed) -> Tensor:
        output = cast(NoteOutput, pipeline(pipeline.pitches[0], generator=seeded(chosen_seed(seed))))
        return output["latents"][0]

    def arc(first: Typed, second: Typed, steps: int) -> Tensor:
        return pipeline.interpolate(latent_of(first), latent_of(second), steps)

    def latent(first: Typed, second: Typed, share: float) -> Tensor:
        return arc(first, second, 101)[round(check_number("the share", share, 0, 100))]

    def render(pitch: str, instrument: str, latents: Tensor, caption: str) -> Updates:
        output = cast(NoteOutput, pipeline(pitch, instrument, latents=latents))
        samples = np.concatenate(list(output.audios), axis=1)
        like = generated_audio_format(pipeline.spectrogram_settings.sampling_rate)
        name = file_stem(f"{instrument} {pitch.replace('#', 's')}")
        stream = AudioStream(iter([samples]), like, samples.shape[1])
        kept = backend.save_result(stream, f"{name}.wav", f"{instrument} {pitch}, {caption}")
        return [kept, view(kept, autoplay=True)]

    def one(pitch: str, instrument: str, first: Typed, second: Typed, share: float) -> Updates:
        return render(pitch, instrument, latent(first, second, share), f"{share:g}% of the way from A to B")

    def several(pitch: str, instrument: str, first: Typed, second: Typed) -> Updates:
        latents = arc(first, second, _SWEEP_NOTES)
        return render(pitch, instrument, latents, f"{_SWEEP_NOTES} notes from A to B")

    def instrument_file(instrument: str, first: Typed, second: Typed, share: float) -> Updates:
        name = file_stem(instrument)
        with tempfile.TemporaryDirectory() as folder:
            pipeline.export_sfz(Path(folder, f"{name}.sfz"), instrument, latents=latent(first, second, share))
            kept = backend.new_download(f"{name}.zip")
            shutil.make_archive(str(kept.path.with_suffix("")), "zip", folder)
        return [kept, download(kept.path, f"Download {kept.path.name}: {len(pipeline.pitches)} notes")]

    on([play.click, share.release], one, [pitch, instrument, *ends, share], [sound, plot], api_name="timbre")
    on(sweep.click, several, [pitch, instrument, *ends], [sound, plot])
    on(export.click, instrument_file, [instrument, *ends, share], [archive, link], api_name="sfz")

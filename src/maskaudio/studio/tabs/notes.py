"""The Notes tab: the note-inpainting paper's editor, in which cells of a note's grid are redrawn."""

from pathlib import Path
from typing import Any, cast

import gradio as gr
import torch

from maskaudio.audio.io.read import open_upload
from maskaudio.errors import InputError
from maskaudio.pipelines import NoteInpaintingPipeline
from maskaudio.pipelines.note_base import NoteOutput, NotePipeline, NoteResult
from maskaudio.pipelines.output import AudioStream
from maskaudio.studio.backend import MAX_SECONDS, Sound, StudioBackend, seeded
from maskaudio.studio.fields import Typed, chosen_seed
from maskaudio.studio.history import History
from maskaudio.studio.views import hint, view
from maskaudio.studio.widgets import Updates, canvas, on, seed_field
from maskaudio.utils.pitch import pitch_name
from maskaudio.utils.prompts import file_stem

# Puts the selection, a 0 or 1 for each cell, in place of the last input.
_WITH_CELLS = """(...values) => {
  const cells = [...document.querySelectorAll("#note-canvas .ma-cell")];
  values[%d] = cells.map((cell) => Number(cell.classList.contains("ma-on"))).join("");
  return values;
}"""


def note_fields(pipeline: NotePipeline) -> tuple[gr.Dropdown, gr.Dropdown]:
    """Lay out menus of the model's pitches and instruments."""
    pitches = pipeline.pitches
    instruments = pipeline.instruments
    middle = 60 if 60 in pitches else pitches[len(pitches) // 2]
    first = "organ" if "organ" in instruments else instruments[0]
    return (
        gr.Dropdown(
            [pitch_name(pitch) for pitch in pitches], value=pitch_name(middle), label="Pitch", min_width=100
        ),
        gr.Dropdown(instruments, value=first, label="Instrument", min_width=120),
    )


def notes_tab(backend: StudioBackend) -> None:
    """Lay out the tab, and connect its events."""
    pipeline = backend.pipeline(NoteInpaintingPipeline)
    history = gr.State(History())
    with gr.Row(equal_height=True):
        pitch, instrument = note_fields(pipeline)
        seed = seed_field()
        new = gr.Button("New note", variant="primary", min_width=120)
        upload = gr.UploadButton("Import a note", min_width=120)
    plot = canvas(
        "Make a note, then redraw any part of it as another pitch or instrument.", elem_id="note-canvas"
    )
    with gr.Column(visible=False) as tools:
        gr.HTML(hint("Click or drag over cells, choose a pitch and an instrument above, and redraw."))
        grids = [("Top grid: the outline", "top"), ("Bottom grid: the detail", "bottom")]
        level = gr.Radio(grids, value="top", container=False)
        cells = gr.Textbox(visible=False)
        with gr.Row():
            redraw = gr.Button("Redraw the cells", variant="primary", min_width=130)
            erase = gr.Button("Erase the cells", min_width=130)
            undo = gr.Button("Undo", min_width=130)
            redo = gr.Button("Redo", min_width=130)
    shown = [history, plot, undo, redo, tools]

    def show(history: History[Sound], level: str) -> Updates:
        buttons = [gr.update(interactive=len(history.done) > 1), gr.update(interactive=bool(history.undone))]
        html = view(history.current, cell_edges=pipeline.cell_edges(level))
        return [history, html, *buttons, gr.update(visible=True)]

    def add(history: History[Sound], level: str, result: NoteResult, name: str, caption: str) -> Updates:
        output = cast(NoteOutput, result)
        file_name = file_stem(name.replace("#", "s")) + ".wav"
        stream = cast(AudioStream, output.audios[0])
        sound = backend.save_result(stream, file_name, caption, codes=output.codes)
        return show(history.then(sound), level)

    def mask_of(cells: str, level: str) -> torch.Tensor:
        rows, columns = (len(edges) - 1 for edges in pipeline.cell_edges(level))
        if len(cells or "") != rows * columns or "1" not in cells:
            raise InputError("click or drag over some cells first")
        return torch.tensor([cell == "1" for cell in cells]).view(rows, columns)

    def draw(
        history: History[Sound], grid: str, pitch: str, instrument: str, seed: Typed, **edit: Any
    ) -> Updates:
        seed = chosen_seed(seed)
        name = f"{instrument} {pitch}"
        output = pipeline(pitch, instrument, generator=seeded(seed), output_type="stream", **edit)
        prefix = "Redrawn as " if edit else ""
        return add(history, grid, output, name, f"{prefix}{name}, seed {seed}")

    def redraw_cells(
        history: History[Sound], level: str, pitch: str, instrument: str, seed: Typed, cells: str
    ) -> Updates:
        codes = history.current.codes
        return draw(
            history, level, pitch, instrument, seed, codes=codes, mask=mask_of(cells, level), level=level
        )

    def erase_cells(history: History[Sound], level: str, cells: str) -> Updates:
        old = history.current
        output = pipeline.erase(mask_of(cells, level), codes=old.codes, level=level, output_type="stream")
        return add(history, level, output, old.path.stem, "Erased")

    def import_note(history: History[Sound], level: str, file: str) -> Updates:
        recording = open_upload(Path(file), MAX_SECONDS)
        output = pipeline(audio=recording, output_type="stream")
        return add(history, level, output, Path(file).stem, f"{recording.name}, as the model hears it")

    state = [history, level]
    labels = [pitch, instrument, seed]
    on(new.click, draw, [*state, *labels], shown, api_name="note")
    on(upload.upload, import_note, [*state, upload], shown)
    on(redraw.click, redraw_cells, [*state, *labels, cells], shown, js=_WITH_CELLS % 5)
    on(erase.click, erase_cells, [*state, cells], shown, js=_WITH_CELLS % 2)
    on(level.input, show, state, shown)
    on(undo.click, lambda history, level: show(history.undo(), level), state, shown)
    on(redo.click, lambda history, level: show(history.redo(), level), state, shown)

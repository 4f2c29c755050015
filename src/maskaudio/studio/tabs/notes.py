"""The note editor of the spectrogram inpainting paper."""

from pathlib import Path
from typing import Any

import gradio as gr
import torch

from maskaudio.audio.io.read import open_upload
from maskaudio.errors import InputError
from maskaudio.pipelines import NoteInpaintingPipeline
from maskaudio.studio.backend import MAX_SECONDS, StudioBackend, chosen_seed, seeded
from maskaudio.studio.history import History
from maskaudio.studio.views import hint, view
from maskaudio.studio.widgets import canvas, on, seed_field
from maskaudio.utils.pitch import pitch_name
from maskaudio.utils.prompts import file_stem

# Puts the selection, a 0 or 1 for each cell, in place of the last input.
_WITH_CELLS = """(...values) => {
  const cells = [...document.querySelectorAll("#note-canvas .ma-cell")];
  values[%d] = cells.map((cell) => Number(cell.classList.contains("ma-on"))).join("");
  return values;
}"""


def note_fields(pipeline: Any) -> tuple[gr.Dropdown, gr.Dropdown]:
    pitches, instruments = pipeline.pitches, pipeline.instruments
    middle = 60 if 60 in pitches else pitches[len(pitches) // 2]
    first = "organ" if "organ" in instruments else instruments[0]
    return (
        gr.Dropdown(
            [pitch_name(pitch) for pitch in pitches], value=pitch_name(middle), label="Pitch", min_width=100
        ),
        gr.Dropdown(instruments, value=first, label="Instrument", min_width=120),
    )


def notes_tab(backend: StudioBackend) -> None:
    pipeline, history = backend.pipeline(NoteInpaintingPipeline), gr.State(History())
    with gr.Row(equal_height=True):
        (pitch, instrument), seed = note_fields(pipeline), seed_field()
        new = gr.Button("New note", variant="primary", min_width=120)
        upload = gr.UploadButton("Import a note", min_width=120)
    plot = canvas(
        "Make a note, then redraw any part of it as another pitch or instrument.", elem_id="note-canvas"
    )
    with gr.Column(visible=False) as tools:
        gr.HTML(hint("Click or drag over cells, choose a pitch and an instrument above, and redraw."))
        grids = [("Top grid: the outline", "top"), ("Bottom grid: the detail", "bottom")]
        level, cells = gr.Radio(grids, value="top", container=False), gr.Textbox(visible=False)
        with gr.Row():
            redraw = gr.Button("Redraw the cells", variant="primary", min_width=130)
            erase = gr.Button("Erase the cells", min_width=130)
            undo, redo = gr.Button("Undo", min_width=130), gr.Button("Redo", min_width=130)
    shown = [history, plot, undo, redo, tools]

    def show(history: History, level: str) -> list[Any]:
        buttons = [gr.update(interactive=len(history.done) > 1), gr.update(interactive=bool(history.undone))]
        html = view(history.current, cell_edges=pipeline.cell_edges(level))
        return [history, html, *buttons, gr.update(visible=True)]

    def add(history: History, level: str, output: Any, name: str, caption: str) -> list[Any]:
        sound = backend.save_result(
            output.audios[0], f"{file_stem(name.replace('#', 's'))}.wav", caption, codes=output.codes
        )
        return show(history.then(sound), level)

    def mask_of(cells: str, level: str) -> torch.Tensor:
        rows, columns = (len(edges) - 1 for edges in pipeline.cell_edges(level))
        if len(cells or "") != rows * columns or "1" not in cells:
            raise InputError("click or drag over some cells first")
        return torch.tensor([cell == "1" for cell in cells]).view(rows, columns)

    def draw(history: History, grid: str, pitch: str, instrument: str, seed: Any, **edit: Any) -> list[Any]:
        seed, name = chosen_seed(seed), f"{instrument} {pitch}"
        output = pipeline(pitch, instrument, generator=seeded(seed), output_type="stream", **edit)
        return add(history, grid, output, name, f"{'Redrawn as ' * bool(edit)}{name}, seed {seed}")

    def redraw_cells(history: History, level: str, pitch: str, instrument: str, seed: Any, cells: str) -> Any:
        edit = {"codes": history.current.codes, "mask": mask_of(cells, level), "level": level}
        return draw(history, level, pitch, instrument, seed, **edit)

    def erase_cells(history: History, level: str, cells: str) -> list[Any]:
        old = history.current
        output = pipeline.erase(mask_of(cells, level), codes=old.codes, level=level, output_type="stream")
        return add(history, level, output, old.path.stem, "Erased")

    def import_note(history: History, level: str, file: str) -> list[Any]:
        recording = open_upload(Path(file), MAX_SECONDS)
        output = pipeline(audio=recording, output_type="stream")
        return add(history, level, output, Path(file).stem, f"{recording.name}, as the model hears it")

    state, labels = [history, level], [pitch, instrument, seed]
    on(new.click, draw, [*state, *labels], shown, api_name="note")
    on(upload.upload, import_note, [*state, upload], shown)
    on(redraw.click, redraw_cells, [*state, *labels, cells], shown, js=_WITH_CELLS % 5)
    on(erase.click, erase_cells, [*state, cells], shown, js=_WITH_CELLS % 2)
    on(level.input, show, state, shown)
    on(undo.click, lambda history, level: show(history.undo(), level), state, shown)
    on(redo.click, lambda history, level: show(history.redo(), level), state, shown)

"""What the tabs are built from."""

import functools
import logging
from collections.abc import Callable
from html import escape
from pathlib import Path
from typing import Any

import gradio as gr

from maskaudio.errors import InputError
from maskaudio.studio.backend import MAX_NEW_SECONDS
from maskaudio.studio.jobs import FAILED, sentence, turn
from maskaudio.studio.views import hint

Updates = list[object]  # what an event handler returns: a value or a `gr.update` for each of its outputs

_SCRIPT = Path(__file__).with_name("canvas.js").read_text(encoding="utf-8")
# Gradio runs this with the component as `element`.
_MOUNT = """import(new URL("studio/static/%s.js", location.href)).then((module) => module.mount(element));"""


def _with_messages(work: Callable[..., object]) -> Callable[..., object]:
    """Wrap an event handler, so that the page shows its errors and warnings. Gradio takes them as HTML."""

    @functools.wraps(work)
    def wrapped(*inputs: object) -> object:
        notes: list[str] = []
        try:
            with turn(notes):
                result = work(*inputs)
        except InputError as error:
            raise gr.Error(escape(sentence(error)), title="Not done", print_exception=False) from error
        except Exception as error:
            logging.getLogger("maskaudio").exception("the studio failed")
            raise gr.Error(FAILED, print_exception=False) from error
        for note in notes:
            gr.Warning(escape(note), title="Note")
        return result

    return wrapped


def on(
    triggers: Callable[..., object] | list[Callable[..., object]],
    work: Callable[..., object],
    inputs: list[gr.components.Component],
    outputs: list[gr.blocks.Block],
    **options: Any,
) -> None:
    """Connect an event handler, in the one queue that all visitors share. A model already uses every core."""
    gr.on(
        triggers,
        _with_messages(work),
        inputs,
        outputs,
        concurrency_id="desk",
        concurrency_limit=1,
        api_visibility="undocumented",
        show_progress_on=[block for block in outputs if isinstance(block, gr.HTML)] or None,
        **options,
    )


def canvas(placeholder: str = "", **options: Any) -> gr.HTML:
    """A place for a sound's view, on which a visitor can drag."""
    return gr.HTML(hint(placeholder), js_on_load=_SCRIPT, **options)


def panel(name: str, markup: str = "") -> gr.HTML:
    """A part of the page that the module `static/<name>.js` takes over."""
    return gr.HTML(markup, js_on_load=_MOUNT % name, elem_id=f"{name}-panel", apply_default_css=False)


def number_field(label: str, empty: str, **options: Any) -> gr.Textbox:
    """A number that may be left out, which `gr.Number` would show as 0. `typed_number` reads it."""
    return gr.Textbox(label=label, placeholder=empty, max_lines=1, min_width=100, **options)


def seed_field() -> gr.Textbox:
    return number_field("Seed", "random")


def seconds_field(value: float, label: str = "Seconds") -> gr.Slider:
    return gr.Slider(0.5, MAX_NEW_SECONDS, value, step=0.1, label=label, min_width=200)


def upload_field(label: str, **options: Any) -> gr.Audio:
    """A field for an upload or a recording. The file arrives as it is, with no conversion."""
    return gr.Audio(label=label, sources=["upload", "microphone"], type="filepath", editable=False, **options)

"""What the tabs are built from."""

import functools
import logging
import warnings
from collections.abc import Callable
from html import escape
from pathlib import Path
from typing import Any

import gradio as gr

from maskaudio.errors import InputError, MaskAudioWarning
from maskaudio.studio.backend import MAX_NEW_SECONDS
from maskaudio.studio.views import hint

Updates = list[object]  # what an event handler returns: a value or a `gr.update` for each of its outputs

_SCRIPT = Path(__file__).with_name("canvas.js").read_text(encoding="utf-8")
_FIELDS = {
    "mask_start_seconds": "the start",
    "mask_end_seconds": "the end",
    "mask_low_hz": "the low bound",
    "mask_high_hz": "the high bound",
}


def sentence(message: object) -> str:
    """Turn an error or a warning into a sentence for the page. Gradio shows it as HTML, so it is escaped."""
    text = str(message)
    for name, field in _FIELDS.items():
        text = text.replace(name, field)
    initial = text[:1]
    if text.split(" ", 1)[0].isalpha():  # a word, and not a file's name
        initial = initial.upper()
    return escape(initial + text[1:].rstrip(".") + ".")


def _with_messages(work: Callable[..., object]) -> Callable[..., object]:
    """Wrap an event handler, so that the page shows its errors and warnings as sentences."""

    @functools.wraps(work)
    def wrapped(*inputs: object) -> object:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", MaskAudioWarning)
            try:
                result = work(*inputs)
            except InputError as error:
                raise gr.Error(sentence(error), title="Not done", print_exception=False) from error
            except Exception as error:
                logging.getLogger("maskaudio").exception("the studio failed")
                raise gr.Error(
                    "Something went wrong. Your sounds are as they were.", print_exception=False
                ) from error
        for message in dict.fromkeys(str(w.message) for w in caught if w.category is MaskAudioWarning):
            gr.Warning(sentence(message), title="Note")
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

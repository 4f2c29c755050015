"""The studio's page: its tabs and its theme."""

from pathlib import Path

import gradio as gr

from maskaudio.studio.backend import StudioBackend
from maskaudio.studio.middleware import LocalBlocks
from maskaudio.studio.tabs.edit import EditTab
from maskaudio.studio.tabs.generate import generate_tab
from maskaudio.studio.tabs.notes import notes_tab
from maskaudio.studio.tabs.timbre import timbre_tab
from maskaudio.studio.tabs.waveform import waveform_tab

_UPLOAD_LIFE = (600, 3600)  # how often to look, and the age at which an upload goes, in seconds
_MOST_WAITING = 64


def build(backend: StudioBackend) -> gr.Blocks:
    with LocalBlocks(title="maskaudio studio", analytics_enabled=False, delete_cache=_UPLOAD_LIFE) as blocks:
        gr.HTML('<h1 class="ma-title">maskaudio studio</h1>')
        with gr.Tabs() as tabs:
            pages = {
                name: gr.Tab(name, id=name) for name in ("Generate", "Edit", "Notes", "Timbres", "Waveform")
            }
        with pages["Edit"]:
            editor = EditTab(backend, tabs)
        with pages["Generate"]:
            generate_tab(backend, editor)
        with pages["Notes"]:
            notes_tab(backend)
        with pages["Timbres"]:
            timbre_tab(backend)
        with pages["Waveform"]:
            waveform_tab(backend, editor)
    return blocks.queue(max_size=_MOST_WAITING, api_open=False)


def theme() -> dict[str, object]:
    """Return the styling arguments of `launch`. The fonts are ones that the visitor already has."""
    palette = gr.themes.Default(primary_hue="teal", font=["system-ui", "sans-serif"], font_mono=["monospace"])
    palette.set(
        button_primary_background_fill="*primary_700",
        button_primary_background_fill_hover="*primary_800",
        body_text_color_subdued="*neutral_500",
        color_accent="*primary_600",
    )
    return {"theme": palette, "css_paths": Path(__file__).with_name("studio.css")}

"""The studio's page: its tabs and its theme."""

from pathlib import Path

import gradio as gr

from maskaudio.studio.backend import StudioBackend
from maskaudio.studio.client_routes import client_routes
from maskaudio.studio.middleware import LocalBlocks
from maskaudio.studio.tabs.notes import notes_tab
from maskaudio.studio.tabs.timbre import timbre_tab
from maskaudio.studio.tabs.waveform import waveform_tab
from maskaudio.studio.widgets import panel

_UPLOAD_LIFE = (600, 3600)  # how often to look, and the age at which an upload goes, in seconds
_MOST_WAITING = 64
_MODEL_TABS = {"Notes": notes_tab, "Timbres": timbre_tab, "Waveform": waveform_tab}


def build(backend: StudioBackend, can_teach: bool) -> gr.Blocks:
    with LocalBlocks(
        title="maskaudio studio", analytics_enabled=False, delete_cache=_UPLOAD_LIFE, fill_width=True
    ) as blocks:
        panel("page", '<h1 class="ma-title">maskaudio studio</h1>')
        with gr.Tabs(elem_id="ma-tabs"):
            for name in ("Generate", "Edit", "Teach") if can_teach else ("Generate", "Edit"):
                with gr.Tab(name, id=name):
                    panel(name.lower())
            for name, lay_out in _MODEL_TABS.items():
                with gr.Tab(name, id=name):
                    lay_out(backend)
        with gr.Column(visible=False):
            client_routes(backend)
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

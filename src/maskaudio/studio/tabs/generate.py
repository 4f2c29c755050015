"""Takes from a prompt."""

from functools import partial
from typing import Any

import gradio as gr

from maskaudio.errors import check_count, check_number
from maskaudio.pipelines import SpecMaskGITPipeline
from maskaudio.studio.backend import MAX_NEW_SECONDS, StudioBackend, chosen_seed, seeded
from maskaudio.studio.tabs.edit import EditTab
from maskaudio.studio.views import hint, view
from maskaudio.studio.widgets import canvas, on, seconds_field, seed_field
from maskaudio.utils.prompts import file_stem

MAX_TAKES = 4
_MOST_EXAMPLES = 60


def generate_tab(backend: StudioBackend, editor: EditTab) -> None:
    conditioner = backend.pipeline(SpecMaskGITPipeline).conditioner
    known = list(getattr(conditioner and conditioner.config, "known_sounds", None) or ())
    with gr.Row(equal_height=True):
        prompt = gr.Textbox(label="Describe a sound", placeholder="rain on a roof", max_lines=1, scale=4)
        button = gr.Button("Generate", variant="primary", scale=1)
    if known:
        gr.HTML(hint(f"This model knows {len(known)} sounds. Click one, or describe it in your own words."))
    with gr.Row(elem_classes="ma-chips"):
        examples = [gr.Button(name, size="sm", min_width=0) for name in known[:_MOST_EXAMPLES]]
    with gr.Row():
        seconds = seconds_field(5)
        count = gr.Slider(1, MAX_TAKES, MAX_TAKES, step=1, label="Takes", min_width=200)
        seed = seed_field()
        loop = gr.Checkbox(label="Make it loop", min_width=140)

    takes, views, buttons = gr.State(()), [], []
    with gr.Row():
        for index in range(MAX_TAKES):
            with gr.Column(min_width=420):
                views.append(canvas(elem_id=f"take-{index + 1}"))
                buttons.append(gr.Button(f"Edit take {index + 1}", size="md", visible=False))
            editor.receives(buttons[-1], takes, index)

    def generate(text: str, seconds: Any, count: Any, seed: Any, loop: bool) -> list[Any]:
        pipeline, first, sounds = backend.pipeline(SpecMaskGITPipeline), chosen_seed(seed), []
        options = {"duration": check_number("the length", seconds, 0, MAX_NEW_SECONDS), "loop": bool(loop)}
        for seed in range(first, first + check_count("the number of takes", count, 1, MAX_TAKES)):
            stream = pipeline.stream(text if conditioner or text else None, generator=seeded(seed), **options)
            sounds.append(
                backend.save_result(stream, f"{file_stem(text)}-{seed}.wav", f"{text[:80]}, seed {seed}")
            )
        shown = [view(sound, is_small=True) for sound in sounds] + [""] * (MAX_TAKES - len(sounds))
        return [tuple(sounds), *shown, *(gr.update(visible=bool(html)) for html in shown)]

    def from_example(text: str, *settings: Any) -> list[Any]:
        return [text, *generate(text, *settings)]

    settings, results = [seconds, count, seed, loop], [takes, *views, *buttons]
    on([button.click, prompt.submit], generate, [prompt, *settings], results, api_name="generate")
    for name, example in zip(known, examples, strict=False):
        on(example.click, partial(from_example, name), settings, [prompt, *results])

"""The Generate tab: takes from a text prompt."""

from functools import partial

import gradio as gr

from maskaudio.errors import check_count, check_number
from maskaudio.pipelines import SpecMaskGITPipeline
from maskaudio.studio.backend import MAX_NEW_SECONDS, Sound, StudioBackend, Typed, chosen_seed, seeded
from maskaudio.studio.tabs.edit import EditTab
from maskaudio.studio.views import hint, view
from maskaudio.studio.widgets import Updates, canvas, on, seconds_field, seed_field
from maskaudio.utils.prompts import file_stem

MAX_TAKES = 4
_MOST_EXAMPLES = 60


def _show(sounds: list[Sound]) -> Updates:
    """Update the takes' state, then each take's view, then each take's button."""
    views = [view(sound, is_small=True) for sound in sounds]
    views += [""] * (MAX_TAKES - len(sounds))
    buttons = [gr.update(visible=bool(html)) for html in views]
    return [tuple(sounds), *views, *buttons]


def generate_tab(backend: StudioBackend, editor: EditTab) -> None:
    """Lay out the tab, and connect its events."""
    labels = backend.pipeline(SpecMaskGITPipeline).labels
    with gr.Row(equal_height=True):
        prompt = gr.Textbox(label="Describe a sound", placeholder="rain on a roof", max_lines=1, scale=4)
        button = gr.Button("Generate", variant="primary", scale=1)
    if labels:
        gr.HTML(hint(f"This model knows {len(labels)} sounds. Click one, or describe it in your own words."))
    with gr.Row(elem_classes="ma-chips"):
        examples = {label: gr.Button(label, size="sm", min_width=0) for label in labels[:_MOST_EXAMPLES]}
    with gr.Row():
        seconds = seconds_field(5)
        count = gr.Slider(1, MAX_TAKES, MAX_TAKES, step=1, label="Takes", min_width=200)
        seed = seed_field()
        loop = gr.Checkbox(label="Make it loop", min_width=140)

    takes = gr.State(())
    views = []
    buttons = []
    with gr.Row():
        for index in range(MAX_TAKES):
            with gr.Column(min_width=420):
                views.append(canvas(elem_id=f"take-{index + 1}"))
                buttons.append(gr.Button(f"Edit take {index + 1}", size="md", visible=False))
            editor.receives(buttons[-1], takes, index)

    def generate(text: str, seconds: float, count: int, seed: Typed, loop: bool) -> Updates:
        pipeline = backend.pipeline(SpecMaskGITPipeline)
        first_seed = chosen_seed(seed)
        duration = check_number("the length", seconds, 0, MAX_NEW_SECONDS)
        count = check_count("the number of takes", count, 1, MAX_TAKES)
        description = text if pipeline.conditioner or text else None
        sounds = []
        for take_seed in range(first_seed, first_seed + count):
            stream = pipeline.stream(
                description, duration=duration, loop=bool(loop), generator=seeded(take_seed)
            )
            file_name = f"{file_stem(text)}-{take_seed}.wav"
            sounds.append(backend.save_result(stream, file_name, f"{text[:80]}, seed {take_seed}"))
        return _show(sounds)

    def from_example(text: str, seconds: float, count: int, seed: Typed, loop: bool) -> Updates:
        return [text, *generate(text, seconds, count, seed, loop)]

    settings = [seconds, count, seed, loop]
    results = [takes, *views, *buttons]
    on([button.click, prompt.submit], generate, [prompt, *settings], results, api_name="generate")
    for label, example in examples.items():
        on(example.click, partial(from_example, label), settings, [prompt, *results])

"""The `note` command."""

import secrets
from argparse import Namespace
from pathlib import Path
from typing import Any

from maskaudio.audio.io.read import open_file
from maskaudio.cli.outputs import announce, name_for_prompt, plan_targets
from maskaudio.errors import InputError
from maskaudio.utils.files import check_writable
from maskaudio.utils.pitch import pitch_name

_INPAINTING_FLAGS = ("input", "span", "band", "level", "top_p", "erase")
_GANSYNTH_FLAGS = ("source", "velocity")


def _pipeline(args: Namespace, is_sfz: bool) -> Any:
    from maskaudio import GANSynthPipeline, NoteInpaintingPipeline
    from maskaudio.pipelines import checkpoint, load_pipeline
    from maskaudio.runtime.devices import pick_device

    wants_gansynth = is_sfz or any(getattr(args, flag) is not None for flag in _GANSYNTH_FLAGS)
    model = args.model or ("gansynth" if wants_gansynth else "notes")
    pipeline = load_pipeline(checkpoint.locate(model))
    if not isinstance(pipeline, GANSynthPipeline | NoteInpaintingPipeline):
        raise InputError(f"{model} is not a model of notes; try notes or gansynth")
    for flag in _INPAINTING_FLAGS if isinstance(pipeline, GANSynthPipeline) else _GANSYNTH_FLAGS:
        if getattr(args, flag) is not None:
            raise InputError(
                f"--{flag.replace('_', '-')} does not apply to {model}, a {type(pipeline).__name__}"
            )
    pipeline.set_progress_bar_config(disable=args.quiet or is_sfz, leave=False, unit="code")
    return pipeline.to(pick_device(args.device)).optimize(args.precision)


def _check(args: Namespace, is_sfz: bool) -> None:
    if args.input is None and any(
        getattr(args, flag) is not None for flag in ("span", "band", "level", "erase")
    ):
        raise InputError("--span, --band, --level and --erase edit a recording, so they need --input")
    if args.erase and (args.pitch or args.instrument or not (args.span or args.band)):
        raise InputError("--erase takes a --span or a --band, and no pitch or instrument")
    if args.input is None and (args.instrument is None or (args.pitch is None and not is_sfz)):
        raise InputError("give a --pitch and an --instrument, or an --input to edit")
    if is_sfz and (args.input or args.count > 1 or args.plot is not None):
        raise InputError("an .sfz is one new instrument, so it takes no --input, --count or --plot")
    if args.input and len(args.pitch or []) > 1:
        raise InputError("an edit takes one pitch, not a range")


def note(args: Namespace) -> None:
    is_sfz = Path(args.output).suffix.lower() == ".sfz"
    _check(args, is_sfz)
    recording, pitches = args.input and open_file(Path(args.input)), args.pitch or [None]
    if is_sfz:
        check_writable(Path(args.output), args.force)
    else:
        stem = Path(args.input).stem if args.input else name_for_prompt(args.instrument, 0, 1).stem
        names = [
            Path(f"{stem}.wav" if pitch is None else f"{stem}-{pitch_name(pitch)}.wav") for pitch in pitches
        ]
        targets = plan_targets(names, args.count, args.output, args.plot, args.force, len(pitches) > 1)
    import torch

    pipeline, first = _pipeline(args, is_sfz), secrets.randbelow(2**31) if args.seed is None else args.seed
    options = {
        flag: getattr(args, flag)
        for flag in ("level", "top_p", *_GANSYNTH_FLAGS)
        if getattr(args, flag) is not None
    }
    if is_sfz:
        options |= {"generator": torch.Generator().manual_seed(first), "overwrite": args.force}
        pipeline.export_sfz(args.output, args.instrument, pitches[0], pitches[-1], **options)
        return announce(Path(args.output), first, pipeline)
    for pitch in pitches:  # before any is made
        pipeline.label_indices(pitch, args.instrument, args.source, args.velocity or 100)
    options |= {"output_type": "stream"} | ({"audio": recording} if recording else {})
    if args.span or args.band:
        options["mask"] = pipeline.mask(
            *args.span or (None, None), *args.band or (None, None), args.level or "top"
        )
    for pitch, takes in zip(pitches, targets, strict=True):
        for seed, target in enumerate(takes, start=first):
            if args.erase:
                out = pipeline.erase(**{name: value for name, value in options.items() if name != "top_p"})
            else:
                out = pipeline(
                    pitch, args.instrument, generator=torch.Generator().manual_seed(seed), **options
                )
            out.audios[0].save(target.audio)
            announce(target.audio, seed, pipeline, target.plot, recording, args.instrument or "")

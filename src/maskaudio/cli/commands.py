"""Each command: check the files, load a pipeline, and stream its sounds to disk."""

import secrets
from argparse import Namespace
from pathlib import Path
from typing import Any

import maskaudio
from maskaudio.audio.io.read import open_file
from maskaudio.audio.io.source import Recording
from maskaudio.audio.io.write import is_lossless
from maskaudio.cli import model_commands
from maskaudio.cli.dispatch import choose_system
from maskaudio.cli.note import note
from maskaudio.cli.outputs import Target, announce, list_inputs, name_for_prompt, plan_targets
from maskaudio.errors import InputError, warn
from maskaudio.utils.prompts import check_prompt, read_prompts


class _Runner:
    """A loaded pipeline with the options that all commands share."""

    def __init__(self, args: Namespace, pipeline_name: str, total: int) -> None:
        from maskaudio.runtime.devices import pick_device

        device = pick_device(args.device)
        self.pipeline = getattr(maskaudio, pipeline_name).from_pretrained(args.folder)
        self.pipeline.to(device).optimize(args.precision)
        self.seed = secrets.randbelow(2**31) if args.seed is None else args.seed
        self._args, self._done, self._total = args, 0, total

    def stream(self, seed: int, **arguments: Any) -> Any:
        import torch

        return self.pipeline.stream(
            negative_prompt=self._args.negative_prompt,
            num_inference_steps=self._args.steps,
            guidance_scale=self._args.guidance,
            fast=self._args.fast,
            generator=torch.Generator().manual_seed(seed),
            **arguments,
        )

    def write(self, target: Target, seed: int, before: Recording | None, **arguments: Any) -> None:
        self._done += 1
        label = f"{self._done}/{self._total}" if self._total > 1 else self._args.command
        self.pipeline.set_progress_bar_config(desc=label, disable=self._args.quiet, leave=False, unit="step")
        title = arguments.get("prompt") or arguments.get("label")
        self.stream(seed, **arguments).save(target.audio)
        announce(target.audio, seed, self.pipeline, target.plot, before, title or "")


def generate(args: Namespace) -> None:
    if args.prompt is not None and args.prompts is not None:
        raise InputError("give a prompt or --prompts, not both")
    system = choose_system(args)
    if system == "SpecMaskGIT" and args.prompt is None and args.prompts is None and args.audio_prompt is None:
        raise InputError("give a prompt, a file of prompts or --audio-prompt")
    listing = args.prompt if (args.prompt or "").lower().endswith(".txt") else args.prompts
    prompts = [args.prompt] if listing is None else read_prompts(Path(listing))
    if args.prompt is not None:
        check_prompt(args.prompt)
    example = None if args.audio_prompt is None else open_file(Path(args.audio_prompt))
    names = [name_for_prompt(prompt or "", index, len(prompts)) for index, prompt in enumerate(prompts)]
    targets = plan_targets(names, args.count, args.output, args.plot, args.force, from_many=len(prompts) > 1)
    runner = _Runner(args, f"{system}Pipeline", len(prompts) * args.count)

    def arguments(prompt: str | None) -> dict[str, Any]:
        return {"duration": args.duration} | {
            "SpecMaskGIT": {"prompt": prompt, "audio_prompt": example, "loop": args.loop},
            "DAG": {
                "label": prompt,
                "audio": example,
                "alpha": args.alpha,
                "strength": args.transfer_strength,
            },
            "DiffWave": {"method": args.method},
        }[system]

    if system == "DAG":
        if prompts == [None] and example is None and runner.pipeline.labels:
            raise InputError(f"give a label; this model knows: {', '.join(runner.pipeline.labels)}")
        for label in prompts:  # before any is made
            runner.stream(runner.seed, **arguments(label))
    jobs = [(prompt, target) for prompt, takes in zip(prompts, targets, strict=True) for target in takes]
    for seed, (prompt, target) in enumerate(jobs, start=runner.seed):
        runner.write(target, seed, None, **arguments(prompt))


def _edit(args: Namespace, task: str, **arguments: Any) -> None:
    source = Path(args.input)
    inputs = list_inputs(source, Path(args.output))
    only = None if source.is_dir() else open_file(source)
    targets = plan_targets(
        list(inputs.values()), args.count, args.output, args.plot, args.force, source.is_dir()
    )
    system = choose_system(args)
    runner = _Runner(args, f"{system}{task}Pipeline", len(inputs) * args.count)
    arguments |= {"method": args.method} if system == "DiffWave" else {"prompt": args.prompt}
    if only is None:
        for path in inputs:  # a stream checks everything, and does no work until it is read
            runner.stream(runner.seed, audio=path, **arguments)
    for path, takes in zip(inputs, targets, strict=True):
        recording = only or open_file(path)
        for seed, target in enumerate(takes, start=runner.seed):
            runner.write(target, seed, recording, audio=recording, **arguments)
    if not is_lossless(targets[0][0].audio):
        warn(f"{targets[0][0].audio.suffix} is lossy, so every sample changed; .wav and .flac keep them")


def inpaint(args: Namespace) -> None:
    if not args.span and not args.band:
        raise InputError("say what to redraw with --span START:END, --band LOW:HIGH or both")
    if min(len(args.span), len(args.band)) > 1 and len(args.span) != len(args.band):
        raise InputError(
            f"got {len(args.span)} spans and {len(args.band)} bands; give one band, or one for each"
        )
    starts, ends = zip(*args.span or [(None, None)], strict=True)
    lows, highs = zip(*args.band or [(None, None)], strict=True)
    bounds = {
        "mask_start_seconds": starts,
        "mask_end_seconds": ends,
        "mask_low_hz": lows,
        "mask_high_hz": highs,
    }
    _edit(args, "Inpaint", strength=args.strength, **bounds)


def studio(args: Namespace) -> None:
    from maskaudio.studio import launch

    launch(args.model, args.port, device=args.device, precision=args.precision)


COMMANDS = {
    "generate": generate,
    "inpaint": inpaint,
    "extend-bandwidth": lambda args: _edit(args, "BandwidthExtension", cutoff_hz=args.cutoff),
    "continue": lambda args: _edit(args, "Continuation", duration=args.seconds),
    "vary": lambda args: _edit(args, "Inpaint", strength=args.strength),
    "note": note,
    "studio": studio,
    **model_commands.COMMANDS,
}

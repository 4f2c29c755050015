"""The commands that edit a recording, or each one in a folder."""

from argparse import Namespace
from collections.abc import Callable, Iterable
from pathlib import Path

from maskaudio.audio.io.formats import is_lossless
from maskaudio.audio.io.read import open_file
from maskaudio.cli.dispatch import choose_system
from maskaudio.cli.messages import explain_spans
from maskaudio.cli.outputs import delivery_of, list_inputs, plan_targets
from maskaudio.cli.runner import Runner
from maskaudio.errors import InputError, warn


def usable_inputs(paths: Iterable[Path], check: Callable[[Path], None], skip_bad: bool) -> list[Path]:
    """The files that pass `check`. All that fail are named, in an error or, with `skip_bad`, in warnings."""
    usable = []
    faults: dict[str, None] = {}  # in order, and once each
    for path in paths:
        try:
            check(path)
            usable.append(path)
        except InputError as error:
            faults[str(error)] = None
    if faults and not (skip_bad and usable):
        advice = f"; pass --skip-bad to do the other {len(usable)}" if usable else ""
        raise InputError("; ".join(faults) + advice)
    for fault in faults:
        warn(f"skipped: {fault}")
    return usable


def edit(args: Namespace, task: str, **arguments: object) -> None:
    """Run a system's pipeline for `task`, such as "Inpaint", on every input."""
    source = Path(args.input)
    names = list_inputs(args)
    only = None if source.is_dir() else open_file(source)  # once, since it may be a pipe
    planned = plan_targets(args, list(names.values()), source.is_dir())
    targets = {path: takes for path, takes in zip(names, planned, strict=True) if takes}
    if not targets:
        return
    system = choose_system(args)
    runner = Runner(args, f"{system}{task}Pipeline", 0)
    arguments |= {"method": args.method} if system == "DiffWave" else {"prompt": args.prompt}

    def check(path: Path) -> None:
        from maskaudio.pipelines.output import check_savable

        stream = runner.stream(runner.seed, audio=only or path, **arguments)
        check_savable(stream, targets[path][0].audio, delivery_of(args))

    paths = usable_inputs(targets, check, args.skip_bad)
    explain_spans(getattr(args, "span", []), args.quiet)
    runner.total = sum(len(targets[path]) for path in paths)
    for path in paths:
        recording = only or open_file(path)
        for target in targets[path]:
            seed = runner.seed + target.take
            stream = runner.stream(seed, audio=recording, **arguments)
            runner.save(stream, target, seed, recording)
    first = targets[paths[0]][0].audio
    if not is_lossless(first):
        warn(f"{first.suffix} is lossy, so every sample changed; .wav and .flac keep them")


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
    edit(args, "Inpaint", strength=args.strength, **bounds)

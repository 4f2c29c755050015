"""The commands that edit a recording, or each one in a folder."""

from argparse import Namespace
from collections.abc import Callable, Iterable
from itertools import cycle, islice
from pathlib import Path

from maskaudio.audio.io.formats import is_lossless
from maskaudio.audio.io.read import open_file
from maskaudio.audio.restoration.labels import read_labels
from maskaudio.cli.arg_types import Range
from maskaudio.cli.dispatch import choose_system
from maskaudio.cli.messages import explain_methods, explain_spans
from maskaudio.cli.outputs import delivery_of, list_inputs, plan_targets
from maskaudio.cli.runner import Runner
from maskaudio.errors import InputError, warn

_WHOLE: Range = (None, None)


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
    if system == "DiffWave":
        arguments["method"] = args.method
    else:
        arguments |= {"prompt": args.prompt, "match_levels": not args.no_match_levels}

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
            if args.command == "inpaint" and not args.quiet:
                explain_methods(getattr(stream, "methods", []))
            runner.save(stream, target, seed, recording)
    first = targets[paths[0]][0].audio
    if not is_lossless(first):
        warn(f"{first.suffix} is lossy, so every sample changed; .wav and .flac keep them")


def _flagged_regions(spans: list[Range], bands: list[Range]) -> list[tuple[Range, Range]]:
    """Pair the spans with the bands. A single one of either serves all of the others."""
    if min(len(spans), len(bands)) > 1 and len(spans) != len(bands):
        raise InputError(f"got {len(spans)} spans and {len(bands)} bands; give one band, or one for each")
    count = max(len(spans), len(bands))
    return list(islice(zip(cycle(spans or [_WHOLE]), cycle(bands or [_WHOLE])), count))


def _labeled_regions(path: Path) -> list[tuple[Range, Range]]:
    labels = read_labels(path)
    if not labels:
        raise InputError(f"{path} holds no spans")
    return [((label.start, label.end), (label.low_hz, label.high_hz)) for label in labels]


def inpaint(args: Namespace) -> None:
    if args.labels is not None and args.band and not args.span:
        raise InputError("--band goes with --span; a label takes its band from the label file")
    regions = _flagged_regions(args.span, args.band)
    if args.labels is not None:
        regions += _labeled_regions(Path(args.labels))
    if not regions:
        raise InputError("say what to redraw with --span START:END, --band LOW:HIGH or both, or --labels")
    starts, ends, lows, highs = zip(*((*span, *band) for span, band in regions), strict=True)
    bounds = {
        "mask_start_seconds": starts,
        "mask_end_seconds": ends,
        "mask_low_hz": lows,
        "mask_high_hz": highs,
    }
    edit(args, "Inpaint", strength=args.strength, method=args.edit_method, **bounds)

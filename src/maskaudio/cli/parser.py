"""The commands' arguments."""

import argparse
import re
from collections.abc import Callable
from typing import Any, NoReturn

from maskaudio import __version__
from maskaudio.cli import arg_types
from maskaudio.cli.model_parser import MODEL_HELP, Commands, add_model_commands
from maskaudio.errors import InputError

_METHODS = ("interpolation", "repaint", "replace")
_FORMATS = ("wav", "flac", "aiff", "ogg", "opus", "mp3")
AddArgument = Callable[..., argparse.Action]


class _Parser(argparse.ArgumentParser):
    def __init__(self, **kwargs: Any) -> None:
        super().__init__(allow_abbrev=False, **kwargs)  # or a new flag could break a script
        self._negative_number_matcher = re.compile(r"-[.,]?\d")  # so that -16LUFS is a value, not a flag

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


def _output_options(parser: argparse.ArgumentParser, required: bool = True) -> AddArgument:
    """Add the options of every command that writes sound, and return the adder of the output's group."""
    add = parser.add_argument_group("output").add_argument
    add("-o", "--output", required=required, help="a file, whose suffix sets the format, or a folder/")
    add(
        "--plot",
        nargs="?",
        const="",
        metavar="PNG",
        help="also draw spectrograms (default: beside the output)",
    )
    add("--force", action="store_true", help="replace files that exist")
    add("--skip-existing", action="store_true", help="make only the files that are missing")
    add("--quiet", action="store_true", help="show no progress")
    _delivery_options(parser.add_argument_group("delivery").add_argument)
    return add


def _common_options(parser: argparse.ArgumentParser) -> AddArgument:
    """Add the options of every command that runs a model, and return the adder of the model's group."""
    add = _output_options(parser)
    add("--count", type=arg_types.count, default=1, help="how many takes to make of each sound")
    add = parser.add_argument_group("model").add_argument
    add(
        "--seed",
        type=arg_types.whole_number,
        help="of the first take; each later take adds 1 (default: random)",
    )
    _runtime_options(add)
    return add


def _delivery_options(add: AddArgument) -> None:
    add("--format", type=str.lower, choices=_FORMATS, help="of the files in an output folder")
    add("--rate", type=arg_types.sampling_rate, metavar="HZ", help="the sampling rate, such as 48k")
    add("--bit-depth", type=arg_types.bit_depth, metavar="BITS", help="8, 16, 24, 32 or float")
    add("--bit-rate", type=arg_types.kilobits, metavar="KBPS", help="of a lossy format, such as 192k")
    add("--loudness", type=arg_types.level, metavar="LUFS", help="the integrated loudness, such as -16")
    add("--peak", type=arg_types.level, metavar="DBFS", help="the highest sample, in place of a loudness")
    add("--true-peak", type=arg_types.level, metavar="DBTP", help="a ceiling (default: -1 with --loudness)")
    add("--trim", action="store_true", help="cut the silence from both ends")
    add("--fade-in", type=arg_types.seconds, default=0.0, metavar="TIME", help="such as 5ms")
    add("--fade-out", type=arg_types.seconds, default=0.0, metavar="TIME", help="such as 0.5")
    add("--no-provenance", action="store_true", help="leave the prompt, seed and model out of the tags")


def _runtime_options(add: AddArgument) -> None:
    add("--precision", default="auto", choices=("auto", "int8", "bfloat16", "float16", "float32"))
    add("--device", default="auto", help="such as cpu, cuda or mps (default: the best there is)")


def _input_options(add: AddArgument) -> None:
    add("input", help="an audio file, or a folder of them")
    add("--skip-bad", action="store_true", help="in a folder, pass over files that fail")


def _sound_command(
    commands: Commands, name: str, summary: str, edits: bool = True
) -> argparse.ArgumentParser:
    parser = commands.add_parser(name, help=summary, description=summary)
    if edits:
        _input_options(parser.add_argument)
        parser.add_argument("--prompt", help="what to draw (default: whatever the recording holds)")
    add = _common_options(parser)
    add("--model", default="specmaskgit", help=f"{MODEL_HELP} (default: %(default)s)")
    add("--negative-prompt", metavar="TEXT", help="what to steer away from")
    add("--steps", type=arg_types.count, help="decoding steps (default: the model's)")
    add("--guidance", type=arg_types.number, help="guidance scale; 1 turns it off (default: the model's)")
    add("--fast", action="store_true", help="fewer passes of the transformer, for a little quality")
    if edits:
        add("--no-match-levels", action="store_true", help="leave the model's result raw, as in the paper")
    return parser


def _command_without_model(
    commands: Commands, name: str, summary: str, needs_output: bool = True
) -> AddArgument:
    parser = commands.add_parser(name, help=summary, description=summary)
    _input_options(parser.add_argument)
    _output_options(parser, needs_output)
    parser.set_defaults(count=1)
    return parser.add_argument


def _repair_command(commands: Commands) -> None:
    summary = "find clicks and dropouts, and mend them"
    add = _command_without_model(commands, "repair", summary, needs_output=False)
    add("--sensitivity", type=arg_types.number, default=0.5, help="0 to 1 (default: %(default)s)")
    add("--labels", metavar="FILE", help="also write the faults as Audacity labels; a folder for a folder")
    add("--dry-run", action="store_true", help="list the faults, and write no audio")


def _inpaint_command(commands: Commands) -> None:
    add = _sound_command(commands, "inpaint", "fill spans, bands or rectangles of a recording").add_argument
    span_help = "1.5:2.5 in seconds, or START-END as in 500ms-1s or 0:01.5-0:02.5; may be repeated"
    add("--span", type=arg_types.span, action="append", default=[], metavar="START:END", help=span_help)
    band_help = "in Hz; one for all spans or one for each, and with no span the whole length"
    add("--band", type=arg_types.band, action="append", default=[], metavar="LOW:HIGH", help=band_help)
    add("--labels", metavar="FILE", help="an Audacity label file of spans to fill")
    add("--strength", type=arg_types.number, help="the share of the region to redraw (default: 1)")
    add(
        "--method",
        dest="edit_method",
        default="auto",
        choices=("auto", "interpolate", "patch", "model"),
        help="predict a span, copy a passage into it, or draw it (default: the best for each)",
    )


def _bandwidth_command(commands: Commands) -> None:
    summary = "add the missing top of a narrow recording"
    add = _sound_command(commands, "extend-bandwidth", summary).add_argument
    add("--cutoff", type=arg_types.hertz, metavar="HZ", help="where its band ends (default: detected)")
    add(
        "--method",
        dest="edit_method",
        default="auto",
        choices=("auto", "envelope", "model"),
        help="add shaped noise, or draw the band (default: the model only for a prompt)",
    )


def _note_command(commands: Commands) -> None:
    summary = "make an instrument's note, edit one, or export a range as an .sfz instrument"
    parser = commands.add_parser("note", help=summary, description=summary)
    parser.add_argument("--pitch", type=arg_types.pitches, help="60, C4 or F#3; or a range, such as C3:C5")
    parser.add_argument("--instrument", help="such as flute; an unknown one gets the model's list")
    _common_options(parser)("--model", help=f"{MODEL_HELP} (default: notes, or gansynth for what needs it)")
    add = parser.add_argument_group("note inpainting").add_argument
    add("--input", metavar="FILE", help="a note to edit")
    add("--span", type=arg_types.span, metavar="START:END", help="the time to redraw (default: all)")
    add("--band", type=arg_types.band, metavar="LOW:HIGH", help="the band to redraw, in Hz (default: all)")
    add("--level", choices=("top", "bottom"), help="bottom redraws only the detail (default: top)")
    add("--erase", action="store_true", default=None, help="silence the region, rather than redraw it")
    add("--top-p", type=arg_types.number, help="lower is plainer (default: 0.8)")
    add = parser.add_argument_group("GANSynth").add_argument
    add("--source", help="such as acoustic, electronic or synthetic")
    add("--velocity", type=arg_types.count, help="1 to 127 (default: 100)")


def _studio_command(commands: Commands) -> None:
    summary = "make and edit sounds in a web browser"
    add = commands.add_parser("studio", help=summary, description=summary).add_argument
    add("--model", action="append", default=[], help=f"{MODEL_HELP}, for its kind's starter; may be repeated")
    add("--port", type=arg_types.port, help="(default: the first free one from 7860)")
    _runtime_options(add)


def build_parser() -> argparse.ArgumentParser:
    parser: argparse.ArgumentParser = _Parser(
        prog="maskaudio", description="Make and repair sound on an ordinary CPU."
    )
    parser.add_argument("--version", action="version", version=f"maskaudio {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    add = _sound_command(commands, "generate", "make a sound from a description", edits=False).add_argument
    add("prompt", nargs="?", help="a description or a DAG label, or a .txt list or .csv table of them")
    add("--prompts", metavar="FILE", help="a text file of any name with one description on each line")
    add("--audio-prompt", metavar="FILE", help="a recording to imitate")
    add(
        "--duration",
        type=arg_types.duration,
        help="up to an hour, or auto for the sound's own length (default: one window of the model)",
    )
    add("--loop", action="store_true", help="make the end run into the start")
    add("--stereo", action="store_true", help="make two channels")
    add("--alpha", type=arg_types.number, help="DAG: at least 1, the noise that each step replaces")
    add("--transfer-strength", type=arg_types.number, help="DAG: 0 to 1; less keeps more of --audio-prompt")
    add("--method", choices=_METHODS, help="DiffWave: how a window continues the last")

    _repair_command(commands)
    _inpaint_command(commands)
    _bandwidth_command(commands)

    add = _sound_command(commands, "continue", "carry a recording on").add_argument
    add("--seconds", type=arg_types.seconds, default=5.0, help="how much to add (default: %(default)s)")
    add("--method", choices=_METHODS, help="DiffWave: how to hold to the recording (default: the model's)")

    add = _sound_command(commands, "vary", "make variations of a recording").add_argument
    add(
        "--strength",
        type=arg_types.number,
        default=0.5,
        help="the share to redraw, 0 to 1 (default: %(default)s)",
    )

    _command_without_model(commands, "loop", "cut a recording to a loop with no seam")

    summary = "list the kinds of sound that a model offers"
    add = commands.add_parser("sounds", help=summary, description=summary).add_argument
    add("--model", default="specmaskgit", help=f"{MODEL_HELP} (default: %(default)s)")

    _note_command(commands)
    _studio_command(commands)
    add_model_commands(commands)
    return parser

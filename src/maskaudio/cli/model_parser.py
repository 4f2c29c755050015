"""The arguments of the commands that train, convert, score and publish models."""

import argparse
from typing import TypeAlias

from maskaudio.cli import arg_types

MODEL_HELP = "a folder, a Hub id or a bundled name"
Commands: TypeAlias = "argparse._SubParsersAction[argparse.ArgumentParser]"


def _command(commands: Commands, name: str, summary: str) -> argparse.ArgumentParser:
    return commands.add_parser(name, help=summary, description=summary)


def _training_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "-o",
        "--output",
        required=True,
        metavar="FOLDER",
        help="the result, which --model can load at any time",
    )
    add("--seed", type=arg_types.whole_number, help="(default: the recipe's)")
    add("--device", help="such as cpu, mps or cuda:1 (default: the best there is)")
    add(
        "--tracker", action="append", metavar="NAME", help="one of Accelerate's, such as tensorboard or wandb"
    )
    add = parser.add_argument_group("data").add_argument
    add("--dataset", metavar="NAME[:CONFIG]", help="a `datasets` Hub id or folder, in place of recordings")
    add("--split", default="train", help="of the dataset (default: %(default)s)")
    add("--streaming", action="store_true", help="read the dataset as a stream")
    add("--validation", metavar="DATA", help="a folder of held-out recordings, or a split of the dataset")
    add = parser.add_argument_group("model card").add_argument
    add("--license", metavar="ID", help="of the result, such as cc-by-4.0")
    add("--credit", metavar="TEXT", help="what the data is, and whose")


def add_model_commands(commands: Commands) -> None:
    parser = _command(commands, "finetune", "teach a model your own sounds; run it again to resume")
    add = parser.add_argument
    add("data", nargs="?", help="a folder of recordings")
    add("--model", default="specmaskgit", help=f"{MODEL_HELP} to start from (default: %(default)s)")
    add(
        "--steps",
        type=arg_types.whole_number,
        metavar="N",
        help="of the transformer; the other stages follow",
    )
    add("--lora", action="store_true", help="train an adapter")
    add("--lora-rank", type=arg_types.count, default=16, metavar="N", help="(default: %(default)s)")
    add("--no-captions", action="store_true", help="ignore names and captions; ask with --audio-prompt")
    _training_options(parser)

    parser = _command(commands, "train", "train a model from a recipe; run it again to resume")
    add = parser.add_argument
    add("recipe", help="a YAML file, or a bundled name such as starter, paper or tiny")
    add("--data", metavar="FOLDER", help="recordings, with metadata or in labelled subfolders")
    add("--model", help=f"{MODEL_HELP} to start from, in place of the recipe's")
    add("--stage", action="append", default=[], help="run only this stage; may be repeated")
    add("--max-steps", type=arg_types.whole_number, metavar="N", help="stop after N more steps")
    _training_options(parser)

    add = _command(commands, "evaluate", "score generated audio against real audio").add_argument
    add("generated", help="a folder of clips")
    add("--reference", metavar="FOLDER", help="real clips")
    add("--embedder", default="vggish", help="vggish, clap, yamnet or MODULE:FUNCTION (default: %(default)s)")
    add("--weights", metavar="PATH", help="VGGish's .pth, YAMNet's .onnx, or CLAP's folder or Hub id")
    add(
        "--clap-score",
        nargs="?",
        const="",
        metavar="CLAP",
        help="also score the clips against their captions",
    )
    add("--logit-score", action="store_true", help="also give DAG's score, from the reference's labels")
    add("--card", metavar="MODEL", help="write the scores into the card of this model's folder")

    add = _command(commands, "probe", "score a model's features by a linear probe").add_argument
    add("data", help="a labelled folder, one with train/ and test/, or MagnaTagATune's")
    add("--test", metavar="FOLDER", help="the clips to score")
    add("--model", default="specmaskgit", help=f"{MODEL_HELP} (default: %(default)s)")
    add("--layer", type=int, default=-1, help="take features after this many blocks (default: all)")
    add("--seed", type=arg_types.whole_number, default=0)

    add = _command(commands, "convert", "turn a published checkpoint into a component").add_argument
    add("kind", choices=("hifigan", "bigvgan", "specvqgan"))
    add("checkpoint", help="the file of weights")
    add(
        "--config",
        metavar="JSON",
        help="a vocoder's config (default: config.json beside it), or mel settings",
    )
    add("-o", "--output", required=True, metavar="FOLDER")
    add("--force", action="store_true", help="replace files that exist")

    add = _command(commands, "publish", "upload a model, with its card, to the Hugging Face Hub").add_argument
    add("model", help=f"{MODEL_HELP}, or `starters` for every bundled model")
    add("repository", help="USER/NAME; for the starters, USER alone")
    add("--private", action="store_true", default=None)
    add("--revision", metavar="BRANCH", help="(default: main)")

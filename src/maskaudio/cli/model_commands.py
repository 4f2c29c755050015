"""The commands that train, convert, score and publish models."""

import json
import sys
from argparse import Namespace
from importlib import import_module
from pathlib import Path
from typing import Any

from maskaudio.cli.messages import show
from maskaudio.errors import InputError
from maskaudio.utils.files import check_writable, write_text


def _training_arguments(args: Namespace) -> dict[str, Any]:
    if (args.data is None) == (args.dataset is None):
        raise InputError("give either a folder of recordings or --dataset")
    data, validation = args.data, args.validation
    if args.dataset is not None:
        from maskaudio.data.hf_datasets import load_dataset

        data = load_dataset(args.dataset, args.split, args.streaming)
        if validation is not None and not Path(validation).is_dir():
            validation = load_dataset(args.dataset, validation, args.streaming)
    names = ("output", "model", "seed", "license", "credit", "device")
    settings = {name: getattr(args, name) for name in names}
    return settings | {"data": data, "validation": validation, "trackers": args.tracker}


def finetune(args: Namespace) -> None:
    from maskaudio.training import finetune as run

    options = {"steps": args.steps, "lora": args.lora, "lora_rank": args.lora_rank}
    run(captions=not args.no_captions, **options | _training_arguments(args))
    show(f"{args.output}: finished; its README.md lists the new sounds, and --model loads it")


def train(args: Namespace) -> None:
    from maskaudio.training import train as run

    finished = run(args.recipe, stages=args.stage, max_steps=args.max_steps, **_training_arguments(args))
    show(f"{args.output}: " + ("finished" if finished else "saved; run the command again to go on"))


def _embedder(name: str, weights: str | None) -> Any:
    from maskaudio import evaluation

    files = {"vggish": "torchvggish's vggish-10086976.pth", "yamnet": "a YAMNet ONNX file"}
    if name in files and weights is None:
        raise InputError(
            f"the {name} embedder needs --weights with {files[name]}; or choose another --embedder"
        )
    classes: dict[str, Any] = {
        "vggish": evaluation.VGGish,
        "yamnet": evaluation.YamNet,
        "clap": evaluation.Clap,
    }
    if name in classes:
        return classes[name](*filter(None, [weights]))
    module, _, function = name.partition(":")
    if not (module and function):
        raise InputError(f"the embedder must be vggish, clap, yamnet or MODULE:FUNCTION, not {name!r}")
    sys.path.append(str(Path.cwd()))
    try:
        return getattr(import_module(module), function)
    except (ImportError, AttributeError) as error:
        raise InputError(f"cannot load the embedder {name}: {error}") from error


def evaluate(args: Namespace) -> None:
    from maskaudio import evaluation
    from maskaudio.pipelines.model_card import read_card, with_scores

    card = None if args.card is None else read_card(Path(args.card) / "README.md")
    embedder, clap = None if args.reference is None else _embedder(args.embedder, args.weights), None
    if args.clap_score is not None:
        is_shared = isinstance(embedder, evaluation.Clap) and not args.clap_score
        clap = embedder if is_shared else _embedder("clap", args.clap_score)
    scores = evaluation.evaluate(
        args.generated, args.reference, embedder, clap=clap, with_logit_score=args.logit_score
    )
    print(json.dumps({name: round(value, 4) for name, value in scores.items()}))
    if card is not None:
        kind = args.embedder.rpartition(":")[2]
        named = {
            k if k == "clap_score" else f"{k}_{kind}": v for k, v in scores.items() if not k.endswith("clips")
        }
        data = f"{Path(args.reference or args.generated).resolve().name}, {scores['clips']} clips"
        write_text(Path(args.card) / "README.md", with_scores(card, data, named))


def probe(args: Namespace) -> None:
    from maskaudio import SpecMaskGITPipeline, evaluation
    from maskaudio.runtime.devices import pick_device

    pipeline = SpecMaskGITPipeline.from_pretrained(args.model).to(pick_device()).optimize()
    scores = evaluation.probe(pipeline, args.data, args.test, layer=args.layer, seed=args.seed)
    print(json.dumps({name: round(value, 4) for name, value in scores.items()}))


def convert(args: Namespace) -> None:
    for name in ("config.json", "model.safetensors"):
        check_writable(Path(args.output) / name, overwrite=args.force)
    from maskaudio.convert import convert as run
    from maskaudio.pipelines.checkpoint import save_component

    network = run(args.kind, args.checkpoint, args.config)
    save_component(network, Path(args.output))
    mel = network.config.mel
    band = f"{mel.num_mels} mels from {mel.fmin:g} to {mel.fmax:g} Hz at {mel.sampling_rate} Hz"
    show(f"{args.output}: a {type(network).__name__} of {network.num_parameters():,} parameters, for {band}")


def publish(args: Namespace) -> None:
    from maskaudio.pipelines import checkpoint, load_pipeline

    targets = {args.model: args.repository}
    if args.model == "starters" and not Path(args.model).exists():
        if "/" in args.repository:
            raise InputError("each starter gets a repository of its own, so give the user's name alone")
        targets = {name: f"{args.repository}/maskaudio-{name}-starter" for name in checkpoint.bundled_names()}
    for model, repository in targets.items():
        folder = checkpoint.locate(model)
        load_pipeline(folder)  # only a checkpoint that loads is published
        print(checkpoint.upload(folder, repository, private=args.private, revision=args.revision).commit_url)


COMMANDS = {command.__name__: command for command in (finetune, train, evaluate, probe, convert, publish)}

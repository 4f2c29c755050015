"""The `sounds` command."""

from argparse import Namespace

from maskaudio.cli.messages import say, show


def sounds(args: Namespace) -> None:
    """Print a model's labels or instruments, one on each line, under their categories if it has any."""
    from maskaudio.pipelines import checkpoint, load_pipeline

    pipeline = load_pipeline(checkpoint.locate(args.model))
    labels: list[str] = getattr(pipeline, "labels", None) or getattr(pipeline, "instruments", [])
    categories: dict[str, list[str]] = dict(getattr(pipeline, "sound_categories", {}))
    if not labels:
        say("note", f"{args.model} has no list of sounds")
    grouped = {label for members in categories.values() for label in members}
    others = [label for label in labels if label not in grouped]
    if not categories:
        for label in others:
            show(label)
        return
    if others:
        categories["other"] = [*categories.get("other", []), *others]
    for category, members in categories.items():
        show(f"{category}:")
        for label in members:
            show(f"  {label}")

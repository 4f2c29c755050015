"""One private CPU generator for each item, so that an item's sound does not depend on its batch."""

from collections.abc import Sequence

import torch

from maskaudio.errors import InputError

Generators = torch.Generator | Sequence[torch.Generator] | None


def item_generators(generator: Generators, count: int) -> list[torch.Generator]:
    """Draw one seed for each item: from its own generator, or in turn from a shared one."""
    sources = list(generator) if isinstance(generator, Sequence) else [generator] * count
    if len(sources) != count:
        raise InputError(f"got {len(sources)} generators for {count} sounds; pass one, or one for each")
    if not all(source is None or isinstance(source, torch.Generator) for source in sources):
        raise InputError("generator must be a torch.Generator, such as torch.Generator().manual_seed(0)")
    generators = []
    for source in sources:
        device = "cpu" if source is None else source.device
        seed = torch.randint(2**62, (), generator=source, device=device)
        generators.append(torch.Generator().manual_seed(int(seed)))
    return generators

"""More codes for a patch tokenizer, since its own may have nothing like a new sound. Old codes stay."""

import copy
from typing import TypeVar

import torch
from torch import Tensor

from maskaudio.errors import InputError
from maskaudio.models import MaskedTransformer, SpectrogramTokenizer
from maskaudio.models.base import Network
from maskaudio.models.specmaskgit.embeddings import ColumnPositions
from maskaudio.models.specmaskgit.event_transformer import ColumnCodes
from maskaudio.models.specmaskgit.tokenizers.codebook import PatchCodebook

_UNUSED = 10.0  # far from every mel, so that no patch chooses a code until it is trained
_RARE = 30.0  # taken off a code's bias likewise
AnyNetwork = TypeVar("AnyNetwork", bound=Network)


def can_grow(tokenizer: SpectrogramTokenizer, transformer: MaskedTransformer) -> bool:
    return isinstance(tokenizer, PatchCodebook) and isinstance(
        transformer.grid, ColumnPositions | ColumnCodes
    )


def _longer(table: Tensor, axis: int, count: int, value: float) -> Tensor:
    shape = list(table.shape)
    shape[axis] = count
    return torch.cat([table, table.new_full(shape, value)], axis)


def _rebuilt(network: AnyNetwork, count: int, changes: dict[str, Tensor]) -> AnyNetwork:
    config = copy.deepcopy(network.config)
    config.codebook_size += count
    grown = type(network)(config)
    grown.load_state_dict(network.state_dict() | changes)
    return grown.eval()


def add_codes(
    tokenizer: SpectrogramTokenizer, transformer: MaskedTransformer, count: int
) -> dict[str, Network]:
    """A tokenizer and a transformer with `count` unused codes more in each row."""
    if not can_grow(tokenizer, transformer):
        raise InputError(
            "new_codes needs a PatchTokenizer and a transformer with one position for each column"
        )
    grid = transformer.grid
    changes = {"grid.bias": _longer(grid.bias.detach(), 2, count, -_RARE)}
    for name in ("codes", "targets"):
        table = getattr(grid, name).weight.detach().unflatten(0, (grid.rows, -1))
        changes[f"grid.{name}.weight"] = _longer(table, 1, count, 0.0).flatten(0, 1)
    codebook = _longer(tokenizer.codebook, 1, count, _UNUSED)
    return {
        "tokenizer": _rebuilt(tokenizer, count, {"codebook": codebook}),
        "transformer": _rebuilt(transformer, count, changes),
    }


@torch.no_grad()
def introduce_codes(tokenizer: PatchCodebook, transformer: MaskedTransformer, count: int) -> None:
    """Start the transformer's view of each new code from that of the old codes nearest to it."""
    grid = transformer.grid
    codebook = tokenizer.codebook
    nearest = torch.cdist(codebook[:, -count:], codebook[:, :-count]).topk(3, largest=False).indices
    rows = torch.arange(grid.rows, device=nearest.device)[:, None, None]
    for embedding in (grid.codes, grid.targets):
        table = embedding.weight.unflatten(0, (grid.rows, -1))
        table[:, -count:] = table[rows, nearest].mean(2)
    grid.bias[:, 0, -count:] = grid.bias[:, 0][rows, nearest].mean(2) - 1

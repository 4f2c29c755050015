"""`SmallConditioner`'s static token embeddings: the lower-case part of WordLlama's, which is bundled."""

from functools import cache
from pathlib import Path

import torch
from safetensors.torch import load_file
from tokenizers import Tokenizer
from torch import Tensor
from torch.nn import functional as F

from maskaudio.models.specmaskgit.conditioners.prompt_words import words

WORD_DIM = 256
_FILLER = {"a", "an", "the", "of", "in", "on", "at", "by", "is", "and", "with", "from", "someone", "somebody"}
_FILLER |= {"sound", "sounds", "noise", "loud", "loudly", "quiet", "distant", "big", "small", "passing"}
_FOLDER = Path(__file__).parents[3] / "starters" / "word-vectors"


@cache
def _load() -> tuple[Tokenizer, Tensor]:
    tokenizer = Tokenizer.from_file(str(_FOLDER / "tokenizer.json"))
    return tokenizer, load_file(_FOLDER / "embeddings.safetensors")["embeddings"]


def vocabulary() -> Tensor:
    """[tokens, WORD_DIM]"""
    return _load()[1]


def content_words(text: str) -> str:
    """`text` without the words that any description of a sound might have."""
    return " ".join(word for word in words(text) if word not in _FILLER)


def token_vectors(text: str) -> Tensor:
    """[tokens, WORD_DIM], the same whatever the text's case and punctuation."""
    tokenizer, table = _load()
    return table[tokenizer.encode(" ".join(words(text)), add_special_tokens=False).ids].float()


def sentence_vectors(texts: list[str]) -> Tensor:
    """[texts, WORD_DIM]: the mean token, at unit length."""
    return F.normalize(torch.stack([token_vectors(text).sum(0) for text in texts]), dim=-1)

"""Static token embeddings from the `wordllama` package."""

import importlib.metadata
import re
import unicodedata
from functools import cache
from itertools import groupby

import torch
from safetensors.torch import load_file
from tokenizers import Tokenizer
from torch import Tensor
from torch.nn import functional as F

WORD_DIM = 256
_FILLER = {"a", "an", "the", "of", "in", "on", "at", "by", "is", "and", "with", "from", "someone", "somebody"}
_FILLER |= {"sound", "sounds", "noise", "loud", "loudly", "quiet", "distant", "big", "small", "passing"}
# Not "on" or "at": rain on a door, or a dog at one, is no door's sound.
_JOINTS = {
    "and",
    "with",
    "while",
    "as",
    "plus",
    "amid",
    "during",
    "in",
    "by",
    "over",
    "under",
    "near",
    "beside",
}


@cache
def _load() -> tuple[Tokenizer, Tensor]:
    # `WordLlama.load()` looks for its tokenizer on the Hub, so read the two files in its wheel instead.
    locate = importlib.metadata.distribution("wordllama").locate_file
    tokenizer = Tokenizer.from_file(str(locate("wordllama/tokenizers/l2_supercat_tokenizer_config.json")))
    table = load_file(str(locate("wordllama/weights/l2_supercat_256.safetensors")))["embedding.weight"]
    return tokenizer, table


def vocabulary() -> Tensor:
    """[tokens, WORD_DIM]"""
    return _load()[1]


def _words(text: str) -> list[str]:
    return "".join(c if c.isalnum() else " " for c in unicodedata.normalize("NFKC", text).lower()).split()


def content_words(text: str) -> str:
    """`text` without the words that any description of a sound might have."""
    return " ".join(word for word in _words(text) if word not in _FILLER)


def phrases(text: str) -> list[str]:
    """`text` cut wherever one sound might be joined to another."""
    words = _words(re.sub(r"[,;&+]", " and ", text))
    return [" ".join(group) for is_joint, group in groupby(words, _JOINTS.__contains__) if not is_joint]


def token_vectors(text: str) -> Tensor:
    """[tokens, WORD_DIM], the same whatever the text's case and punctuation."""
    tokenizer, table = _load()
    return table[tokenizer.encode(" ".join(_words(text)), add_special_tokens=False).ids].float()


def sentence_vectors(texts: list[str]) -> Tensor:
    """[texts, WORD_DIM]: the mean token, at unit length."""
    return F.normalize(torch.stack([token_vectors(text).sum(0) for text in texts]), dim=-1)

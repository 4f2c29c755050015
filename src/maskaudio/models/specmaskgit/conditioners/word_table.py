"""Static word embeddings, distilled from a sentence encoder one word at a time, as in Model2Vec."""

import zlib
from collections.abc import Iterable, Iterator
from functools import cached_property

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional as F

_SUFFIXES = ("s", "es", "ed", "ing", "ings", "y", "er", "ers", "ly")
_SHORTEST_STEM = 3


def stems(word: str) -> Iterator[str]:
    """What an English word might be an inflection of, the likeliest first."""
    for suffix in _SUFFIXES:
        stem = word.removesuffix(suffix)
        if stem == word or len(stem) < _SHORTEST_STEM:
            continue
        if suffix != "s":
            yield stem + "e"
        yield stem
        if stem[-1] == stem[-2]:
            yield stem[:-1]
        if stem.endswith("i"):
            yield stem[:-1] + "y"


class WordTable(nn.Module):
    """Unit vectors of words, in 8 bits. The words are stored too, as UTF-8 with spaces between them."""

    vectors: Tensor  # int8 [words, word_dim]
    spellings: Tensor  # uint8 [bytes]

    def __init__(self, num_words: int, num_bytes: int, word_dim: int) -> None:
        super().__init__()
        self.register_buffer("vectors", torch.zeros(num_words, word_dim, dtype=torch.int8))
        self.register_buffer("spellings", torch.zeros(num_bytes, dtype=torch.uint8))

    @cached_property
    def index(self) -> dict[str, int]:
        words = self.spellings.numpy(force=True).tobytes().decode(errors="replace").split()
        return {word: number for number, word in enumerate(words[: len(self.vectors)])}

    def find(self, word: str) -> int | None:
        """The row of a word, or else of its stem."""
        return next((self.index[form] for form in (word, *stems(word)) if form in self.index), None)

    def forward(self, words: Iterable[str]) -> Tensor:
        """Return float32 [words, word_dim] on the CPU.

        A word that is not in the table gets a random vector of its own, so it can still name a new sound.
        """
        words = list(words)
        table = self.vectors.numpy(force=True)
        vectors = np.empty((len(words), table.shape[1]), np.float32)
        for number, word in enumerate(words):
            row = self.find(word)
            if row is None:
                rng = np.random.default_rng(zlib.crc32(word.encode(errors="replace")))
                vectors[number] = rng.standard_normal(table.shape[1])
            else:
                vectors[number] = table[row]
        return F.normalize(torch.from_numpy(vectors), dim=-1)

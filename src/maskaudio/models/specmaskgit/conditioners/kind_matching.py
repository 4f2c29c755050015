"""Which kind of sound a text means, by comparing its words with the wordings of each kind."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence

import torch
from torch import Tensor
from torch.nn import functional as F

from maskaudio.models.specmaskgit.conditioners.prompt_words import content_words
from maskaudio.models.specmaskgit.conditioners.word_table import WordTable


class KindMatcher:
    """Scores each kind from 0 to 1. Nothing is trained, so a new kind needs only its wordings."""

    def __init__(self, table: WordTable, known_sounds: Mapping[str, Sequence[str]]) -> None:
        self.labels = list(known_sounds)
        self._table = table
        texts = [content_words(text) for label, own in known_sounds.items() for text in (label, *own)]
        kinds = [kind for kind, own in enumerate(known_sounds.values()) for _ in range(1 + len(own))]
        self._kinds = torch.tensor(kinds, dtype=torch.long)
        self._label_of = {" ".join(content_words(label)): kind for kind, label in enumerate(self.labels)}

        pairs = {(word, kind) for text, kind in zip(texts, kinds, strict=True) for word in text}
        self._num_kinds_with = Counter(word for word, _ in pairs)
        index = {word: row for row, word in enumerate(sorted(self._num_kinds_with))}
        self._vectors = table(index)
        rows = torch.tensor([index[word] for text in texts for word in text], dtype=torch.long)
        offsets = torch.tensor([0, *map(len, texts)]).cumsum(0)[:-1]
        weighted = self._vectors * self._weights(list(index))[:, None]
        self._sentences = F.normalize(F.embedding_bag(rows, weighted, offsets, mode="sum"))
        sums = torch.zeros(len(self.labels), weighted.shape[1]).index_add_(0, self._kinds, self._sentences)
        self._centroids = F.normalize(sums)
        self._pairs = torch.tensor(sorted((index[word], kind) for word, kind in pairs)).view(-1, 2).T

    def _weights(self, words: Sequence[str]) -> Tensor:
        """Inverse document frequency, with each kind as a document."""
        counts = [max(2, self._num_kinds_with[word]) for word in words]
        return torch.tensor([math.log(1 + len(self.labels) / count) for count in counts])

    def parts(self, text: str) -> Tensor:
        """[3, kinds]: the cosine to each kind's nearest wording, to their mean, and word by word."""
        words = content_words(text)
        vectors = self._table(words)
        weights = self._weights(words)
        sentence = F.normalize(weights @ vectors, dim=0)
        floor = torch.zeros(len(self.labels))
        nearest = floor.scatter_reduce(0, self._kinds, self._sentences @ sentence, "amax")

        # Each word of the text is matched with the kind's nearest word, as in BERTScore (Zhang et al., 2020).
        similarities = (self._vectors @ vectors.T)[self._pairs[0]]
        kinds = self._pairs[1][:, None].expand_as(similarities)
        matches = torch.zeros(len(self.labels), len(words)).scatter_reduce(0, kinds, similarities, "amax")
        coverage = matches @ weights / weights.sum().clamp_min(1e-6)
        return torch.stack([nearest, self._centroids @ sentence, coverage])

    def scores(self, text: str) -> Tensor:
        """[kinds]. A kind's own label always means that kind."""
        with torch.autocast("cpu", enabled=False):
            scores = self.parts(text).mean(0)
        own = self._label_of.get(" ".join(content_words(text)))
        if own is not None:
            scores[own] = 1.0
        return scores

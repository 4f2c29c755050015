"""Build a `KindConditioner`'s text side: its table of words, and its two projections."""

import copy
from collections.abc import Mapping, Sequence

import torch
from torch import Tensor
from torch.nn import functional as F
from tqdm.auto import tqdm
from transformers import AutoModel, AutoTokenizer, PreTrainedModel, PreTrainedTokenizerBase

from maskaudio.models import KindConditioner
from maskaudio.models.specmaskgit.conditioners.prompt_words import words

_BATCH_SIZE = 256


@torch.no_grad()
def _embed_words(
    teacher: PreTrainedModel, tokenizer: PreTrainedTokenizerBase, vocabulary: Sequence[str]
) -> Tensor:
    """Each word as a sentence of its own, mean-pooled: unit vectors [words, the teacher's width]."""
    parts = [torch.zeros(0, teacher.config.hidden_size)]
    for first in tqdm(range(0, len(vocabulary), _BATCH_SIZE), "embedding words", leave=False, delay=2):
        inputs = tokenizer(list(vocabulary[first : first + _BATCH_SIZE]), padding=True, return_tensors="pt")
        hidden = teacher(**inputs).last_hidden_state
        parts.append((hidden * inputs["attention_mask"][..., None]).sum(1))
    return F.normalize(torch.cat(parts), dim=-1)


def principal_projection(vectors: Tensor, size: int, whitening: float) -> Tensor:
    """The affine map [width + 1, size] onto the principal components of [n, width]. Its last row is the bias.

    A `whitening` of 1 gives every component the same variance, and 0 leaves them as they are.
    """
    mean = vectors.mean(0)
    centered = (vectors - mean).double()
    variances, axes = torch.linalg.eigh(centered.T @ centered / len(vectors))
    variances = variances.flip(0)[:size]
    axes = axes.flip(1)[:, :size]
    axes = axes * axes.gather(0, axes.abs().argmax(0, keepdim=True)).sign()  # LAPACKs differ in their signs
    weights = (axes / (variances + 0.01 * variances[0] + 1e-9) ** (whitening / 2)).float()
    return torch.cat([weights, -(mean @ weights)[None]])


def with_word_table(conditioner: KindConditioner, teacher_name: str, texts: Sequence[str]) -> KindConditioner:
    """A copy that knows the teacher's whole English words, and those of `texts`."""
    tokenizer = AutoTokenizer.from_pretrained(teacher_name)
    teacher = AutoModel.from_pretrained(teacher_name, use_safetensors=True).eval()
    common = sorted(word for word in tokenizer.get_vocab() if word.isascii() and word.isalpha())
    rare = sorted({word for text in texts for word in words(text)} - set(common))

    # Only the teacher's own words choose the axes, so more wordings change no other word's vector.
    common_vectors = _embed_words(teacher, tokenizer, common)
    projection = principal_projection(common_vectors, conditioner.config.word_dim, whitening=0.0)
    vectors = torch.cat([common_vectors, _embed_words(teacher, tokenizer, rare)])
    vectors = vectors @ projection[:-1] + projection[-1]
    spellings = " ".join(common + rare).encode()

    config = copy.deepcopy(conditioner.config)
    config.num_words = len(vectors)
    config.num_spelling_bytes = len(spellings)
    table = {
        "words.vectors": (127 * vectors / vectors.abs().amax(1, keepdim=True)).round().to(torch.int8),
        "words.spellings": torch.tensor(list(spellings), dtype=torch.uint8),
    }
    taught = KindConditioner(config)
    taught.load_state_dict(conditioner.state_dict() | table)
    return taught.eval()


def fit_projections(conditioner: KindConditioner, captions: Mapping[str, Sequence[str]]) -> None:
    """Spread the labels, and their captions, over the embedding's dimensions.

    With fewer labels than dimensions, the random projections stay: they keep any texts apart.
    """
    config = conditioner.config
    if len(captions) <= config.kind_dim:
        return
    labels = conditioner.sentence_vectors(sorted(captions))
    conditioner.kind_projection.copy_(principal_projection(labels, config.kind_dim, whitening=1.0))
    texts = sorted({text for own in captions.values() for text in own} | set(captions))
    details = conditioner.sentence_vectors(texts)
    conditioner.detail_projection.copy_(principal_projection(details, config.detail_dim, whitening=0.5))

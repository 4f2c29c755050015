"""The CLAP conditioner (SpecMaskGIT paper, section 3.3), on transformers' `ClapModel`."""

import copy
from collections.abc import Sequence
from typing import Any, ClassVar, Self

import numpy as np
import torch
import transformers  # whose CLAP classes load on first use
from diffusers.utils.accelerate_utils import apply_forward_hook
from torch import Tensor
from transformers import ClapConfig

from maskaudio.audio.dsp.resample import resample
from maskaudio.errors import InputError
from maskaudio.models.base import NetworkConfig, register
from maskaudio.models.specmaskgit.conditioners.base import Conditioner
from maskaudio.utils.files import PathLike

_TOKENIZER_FOLDER = "text_tokenizer"
_HUB_OPTIONS = ("cache_dir", "revision", "token", "local_files_only")


class MissingModelError(InputError, OSError):
    """A CLAP checkpoint that cannot be loaded. It is also an OSError, as transformers would raise."""


class ClapConditionerConfig(NetworkConfig):
    """A `ClapConfig`, with the settings of CLAP's preprocessing."""

    model_type = "maskaudio_clap_conditioner"
    sub_configs: ClassVar[dict[str, Any]] = {"clap_config": ClapConfig}

    clap_config: Any = None
    feature_settings: dict[str, Any] | None = None  # arguments of ClapFeatureExtractor
    has_text_tokenizer: bool = False

    def __post_init__(self, **kwargs: Any) -> None:
        if not isinstance(self.clap_config, ClapConfig):
            self.clap_config = ClapConfig(**(self.clap_config or {}))
        super().__post_init__(**kwargs)


@register
class ClapConditioner(Conditioner):
    """CLAP's text and audio encoders, which map both to unit vectors [batch, embedding_dim] of one space.

    It saves CLAP's weights, text tokenizer and feature settings in one folder.
    """

    config_class = ClapConditionerConfig

    def __init__(self, config: ClapConditionerConfig, clap: "transformers.ClapModel | None" = None) -> None:
        super().__init__(config)
        self.text_tokenizer: transformers.PreTrainedTokenizerBase | None = None
        if clap is None:
            self.clap = transformers.ClapModel(config.clap_config)
        else:
            self.clap = clap
            for tensor in [*clap.parameters(), *clap.buffers()]:
                tensor._is_hf_initialized = True  # or post_init would draw them afresh
        self.post_init()

    @classmethod
    def from_clap(cls, name_or_path: PathLike = "laion/clap-htsat-unfused", **kwargs: Any) -> Self:
        """Wrap a transformers CLAP checkpoint, from a folder or the Hub."""
        try:
            clap = transformers.ClapModel.from_pretrained(name_or_path, **kwargs)
            features = transformers.ClapFeatureExtractor.from_pretrained(name_or_path, **kwargs).to_dict()
        except OSError as error:
            cause = str(error).splitlines()[0]
            raise MissingModelError(f"cannot load CLAP from {name_or_path}: {cause}") from error
        # A copy, since nesting a config resets its attention setting, and CLAP would then ignore padding.
        config = ClapConditionerConfig(
            clap_config=copy.deepcopy(clap.config), feature_settings=features, has_text_tokenizer=True
        )
        conditioner = cls(config, clap).eval()
        conditioner.text_tokenizer = transformers.AutoTokenizer.from_pretrained(name_or_path, **kwargs)
        return conditioner

    @classmethod
    def from_pretrained(cls, name_or_path: PathLike, *args: Any, **kwargs: Any) -> Any:
        """Load a saved conditioner with its text tokenizer. Arguments and result are transformers'."""
        subfolder = "/".join(filter(None, [kwargs.get("subfolder"), _TOKENIZER_FOLDER]))
        hub = {key: kwargs[key] for key in _HUB_OPTIONS if key in kwargs}
        loaded = super().from_pretrained(name_or_path, *args, **kwargs)
        model = loaded[0] if isinstance(loaded, tuple) else loaded
        if model.config.has_text_tokenizer:
            model.text_tokenizer = transformers.AutoTokenizer.from_pretrained(
                name_or_path, subfolder=subfolder, **hub
            )
        return loaded

    def save_pretrained(self, save_directory: PathLike, *args: Any, **kwargs: Any) -> None:
        if self.text_tokenizer is not None:
            self.text_tokenizer.save_pretrained(f"{save_directory}/{_TOKENIZER_FOLDER}")
        super().save_pretrained(save_directory, *args, **kwargs)

    @property
    def embedding_dim(self) -> int:
        return self.config.clap_config.projection_dim

    def forward(
        self, prompts: Sequence[str], clips: Sequence[np.ndarray], sampling_rate: int
    ) -> tuple[Tensor, Tensor]:
        return self.embed_text(prompts), self.embed_audio(clips, sampling_rate)

    @apply_forward_hook
    def embed_text(self, prompts: Sequence[str]) -> Tensor:
        if self.text_tokenizer is None:
            raise InputError("this CLAP has no text tokenizer; build it with ClapConditioner.from_clap")
        limit = self.config.clap_config.text_config.max_position_embeddings - 2
        inputs = self.text_tokenizer(
            list(prompts), padding=True, truncation=True, max_length=limit, return_tensors="pt"
        ).to(self.device)
        output = self.clap.get_text_features(inputs.input_ids, inputs.attention_mask)
        return output.pooler_output.float()

    @apply_forward_hook
    def embed_audio(self, clips: Sequence[np.ndarray], sampling_rate: int) -> Tensor:
        extractor = transformers.ClapFeatureExtractor(**(self.config.feature_settings or {}))
        rate = extractor.sampling_rate
        # The extractor would crop a long clip at random, outside the caller's generator.
        clips = [resample(clip, sampling_rate, rate)[: extractor.nb_max_samples] for clip in clips]
        fused = self.config.clap_config.audio_config.enable_fusion
        inputs = extractor(
            clips,
            sampling_rate=rate,
            truncation="fusion" if fused else "rand_trunc",
            padding="repeatpad",
            return_tensors="pt",
        ).to(self.device)
        features = inputs.input_features.to(self.dtype)
        is_longer = torch.zeros_like(inputs.is_longer)  # with fusion, the extractor marks one clip at random
        return self.clap.get_audio_features(features, is_longer).pooler_output.float()

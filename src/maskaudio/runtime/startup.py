"""A quicker start for a process that only makes sound. It imports nothing heavy itself."""

import importlib.metadata
import importlib.util
from importlib.machinery import ModuleSpec

from maskaudio.runtime.model_list import cache_model_list
from maskaudio.utils.import_hooks import when_imported

# transformers and diffusers import each of these if it is installed, for models that are not ours.
_UNUSED = frozenset({"peft", "scipy", "sklearn", "timm", "torchao", "torchaudio", "torchvision"})


def skip_optional_imports() -> None:
    """Have transformers and diffusers take their optional packages to be absent. Ours still import.

    It changes the whole process, so only the command calls it, and before it imports either library.
    """
    find_spec = importlib.util.find_spec

    def find_if_used(name: str, package: str | None = None) -> ModuleSpec | None:
        return None if name in _UNUSED else find_spec(name, package)

    importlib.util.find_spec = find_if_used
    # diffusers would list every installed file, only to learn the versions of more such packages.
    importlib.metadata.packages_distributions = dict
    when_imported("transformers.utils.import_utils", cache_model_list)

"""The record of how a sound was generated."""

import json
from dataclasses import asdict, dataclass

from maskaudio.audio.containers.contents import Block
from maskaudio.audio.metadata.xiph import comment


@dataclass(frozen=True)
class Provenance:
    """What it takes to make a sound again. Whatever is not known is None."""

    prompt: str | None = None
    seed: int | None = None
    model: str | None = None
    batch_index: int | None = None  # the sound's place among those that shared the seed

    def comments(self) -> list[Block]:
        """A tag for each field, and all of them as JSON in the comment, which every tag reader shows."""
        known = {name: value for name, value in asdict(self).items() if value is not None}
        tags = [comment(name.upper(), str(value)) for name, value in known.items()]
        return [*tags, comment("COMMENT", json.dumps(known)), comment("ENCODER", "maskaudio")]

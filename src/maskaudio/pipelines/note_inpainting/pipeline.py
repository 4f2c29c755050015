"""Notes that can be redrawn cell by cell."""

import math
from typing import Any

import torch

from maskaudio.errors import InputError, check_choice, check_number
from maskaudio.models.note_inpainting.prior import UNKNOWN
from maskaudio.pipelines.note_inpainting.base import NoteGridPipeline
from maskaudio.pipelines.note_inpainting.codes import NoteCodes, check_mask, resized
from maskaudio.pipelines.note_inpainting.decoding import NoteSampler
from maskaudio.pipelines.options import as_list, jobs
from maskaudio.runtime.seeding import Generators


class NoteInpaintingPipeline(NoteGridPipeline):
    """Makes a note, and redraws or erases any cells of it.

    >>> pipe = NoteInpaintingPipeline.from_pretrained().optimize()
    >>> organ = pipe("C4", "organ")
    >>> pipe(instrument="guitar", codes=organ.codes, mask=pipe.mask(end_seconds=0.4)).save("plucked.wav")
    """

    def __call__(
        self,
        pitch: Any = None,
        instrument: Any = None,
        *,
        audio: Any = None,
        codes: Any = None,
        mask: Any = None,
        level: str = "top",
        top_p: float = 0.8,
        sampling_rate: int | None = None,
        num_waveforms_per_prompt: int = 1,
        generator: Generators = None,
        callback_on_step_end: Any = None,
        output_type: str = "np",
        return_dict: bool = True,
    ) -> Any:
        """Return a `NoteOutput` of notes and their codes.

        Args:
            pitch, instrument: Of the cells that are drawn; each may be a list. If left out, the cells keep
                the labels they had, or the model chooses.
            audio, codes: The note to start from. With no mask and no label, it is only rendered.
            mask: bool [rows, columns] of `level`'s grid, as `mask()` makes; all of it if left out. An edit
                of `audio` keeps its rate, channels and length, and all that lies outside the mask.
            level: "top" redraws those cells and the bottom cells under them. "bottom" keeps the top.
        """
        check_choice("output_type", output_type, ("np", "pt", "stream"))
        check_number("top_p", top_p, 0, 1)
        grids = {name: self._grid(name) for name in ("top", "bottom")}
        if is_new := audio is None and codes is None:
            if mask is not None or level != "top":
                raise InputError("a mask, or the bottom level, needs audio or codes to start from")
            codes = [torch.zeros(grid, dtype=torch.long) for grid in grids.values()]
        draws = is_new or level != "top" or any(value is not None for value in (pitch, instrument, mask))
        mask = check_mask(mask, self._grid(level), level) if draws else None
        masks = {
            name: resized(mask, grid)
            for name, grid in grids.items()
            if mask is not None and level in ("top", name)
        }
        columns = {
            "pitch": as_list(pitch),
            "instrument": as_list(instrument),
            "audio": self._starts(audio, sampling_rate, codes),
        }
        work = jobs(num_waveforms_per_prompt, generator, **columns)
        wanted = [torch.tensor(self.label_indices(*job[:2])) for job in work]
        results = []
        with self.progress_bar(total=len(work) * sum(int(cells.sum()) for cells in masks.values())) as bar:
            sampler = NoteSampler(self, top_p, bar, callback_on_step_end)
            for labels, (*_, (item, note), noise) in zip(wanted, work, strict=True):
                for name, cells in masks.items():
                    relabelled = torch.where(
                        masks["bottom"][..., None] & (labels != UNKNOWN), labels, item.labels
                    )
                    item = sampler.redraw(item._replace(labels=relabelled), cells, name, noise)
                results.append((item, note))
        return self._finish(results, mask, output_type, return_dict)

    def erase(
        self,
        mask: Any,
        *,
        audio: Any = None,
        codes: Any = None,
        level: str = "top",
        decibels: float = 170.0,
        sampling_rate: int | None = None,
        output_type: str = "np",
        return_dict: bool = True,
    ) -> Any:
        """Turn the cells of `mask` down and encode them again. The other cells keep their codes."""
        check_choice("output_type", output_type, ("np", "pt", "stream"))
        mask, results = check_mask(mask, self._grid(level), level), []
        drop = check_number("decibels", decibels) / (-10 * math.log10(self.vqvae.config.threshold))
        for item, note in self._starts(audio, sampling_rate, codes):
            loudness, change = self._decode(item).unbind(1)
            loudness = (loudness - drop * resized(mask, loudness.shape[1:])).clamp_min(-1)
            quiet = self._encode(torch.stack([loudness, change * (loudness > -1)], dim=1))
            grids = [
                torch.where(resized(mask, old.shape[1:]), new, old)
                for new, old in zip(quiet[:2], item[:2], strict=True)
            ]
            results.append((NoteCodes(grids[0], grids[1], item.labels), note))
        return self._finish(results, mask, output_type, return_dict, match_level=False)

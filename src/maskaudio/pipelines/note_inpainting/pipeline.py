"""Note inpainting's pipeline: notes that can be redrawn cell by cell."""

import itertools
import math
from collections.abc import Sequence

import torch
from torch import Tensor
from tqdm.auto import tqdm

from maskaudio.errors import InputError, check_choice, check_number
from maskaudio.models.note_inpainting.prior import UNKNOWN
from maskaudio.models.note_inpainting.vqvae2 import threshold_phase
from maskaudio.pipelines.note_base import OUTPUT_TYPES, NoteResult, Pitch
from maskaudio.pipelines.note_inpainting.base import EncodedNote, NoteGridPipeline
from maskaudio.pipelines.note_inpainting.codes import Grid, NoteCodes, check_mask, resized
from maskaudio.pipelines.note_inpainting.decoding import CodeHook, inpaint_codes
from maskaudio.pipelines.options import AudioInput, StepCallback, as_list, jobs
from maskaudio.runtime.seeding import Generators


def _relabel(codes: NoteCodes, labels: Tensor, bottom_mask: Tensor) -> NoteCodes:
    """Give the cells under the mask those of `labels` [2] that are known."""
    replace = bottom_mask[..., None] & (labels != UNKNOWN)
    return codes._replace(labels=torch.where(replace, labels, codes.labels))


class NoteInpaintingPipeline(NoteGridPipeline):
    """Note generation and spectrogram inpainting (note-inpainting paper, section 3).

    It makes a note, and redraws or erases any cells of it.

    >>> pipe = NoteInpaintingPipeline.from_pretrained().optimize()
    >>> organ = pipe("C4", "organ")
    >>> pipe(instrument="guitar", codes=organ.codes, mask=pipe.mask(end_seconds=0.4)).save("plucked.wav")
    """

    def __call__(
        self,
        pitch: Pitch | Sequence[Pitch | None] | None = None,
        instrument: str | Sequence[str | None] | None = None,
        *,
        audio: AudioInput | None = None,
        codes: NoteCodes | Sequence[Grid] | None = None,
        mask: Grid | None = None,
        level: str = "top",
        top_p: float = 0.8,
        sampling_rate: int | None = None,
        num_waveforms_per_prompt: int = 1,
        generator: Generators = None,
        callback_on_step_end: StepCallback | None = None,
        output_type: str = "np",
        return_dict: bool = True,
    ) -> NoteResult:
        """Generate notes, or redraw cells of given ones.

        Args:
            pitch: 60, "C4" or "F#3", or a list, for the cells that are drawn. If left out, the cells keep
                the pitch that they had, or the model chooses.
            instrument: One of `instruments`, or a list. It may be left out likewise.
            audio: A recording to start from. With no mask and no label, it is only rendered.
            codes: An earlier result's codes to start from, in place of `audio`.
            mask: bool [rows, columns] of `level`'s grid, as `mask()` makes; all of it if left out. An edit
                of `audio` keeps its rate, channels and length, and all that lies outside the mask.
            level: "top" redraws those cells and the bottom cells under them. "bottom" keeps the top.
            top_p: The probability mass that nucleus sampling draws each code from.
            sampling_rate: The rate of `audio`, if that is an array.
            num_waveforms_per_prompt: How many notes to make for each input.
            generator: A `torch.Generator`, or one for each note.
            callback_on_step_end: Called after each code as `(pipeline, step, place, tensors)`, with the
                level's grid [1, rows, columns] as "latents". It may return another grid under that key.
            output_type: "np", "pt" or "stream".
            return_dict: If False, the result is a tuple of the output's fields.

        Returns:
            A `NoteOutput` of notes [batch, channels, samples] and their codes.
        """
        check_choice("output_type", output_type, OUTPUT_TYPES)
        check_number("top_p", top_p, 0, 1)
        is_new = audio is None and codes is None
        if is_new:
            if mask is not None or level != "top":
                raise InputError("a mask, or the bottom level, needs audio or codes to start from")
            codes = [torch.zeros(self._grid(name), dtype=torch.long) for name in ("top", "bottom")]

        masks = {}  # for each level that is drawn, in order
        has_request = any(value is not None for value in (pitch, instrument, mask))
        if is_new or has_request or level != "top":
            masks[level] = check_mask(mask, self._grid(level), level)
            masks["bottom"] = resized(masks[level], self._grid("bottom"))

        call = self._provenance(generator, pitch, instrument) if is_new else None
        work = jobs(
            num_waveforms_per_prompt,
            generator,
            pitch=as_list(pitch),
            instrument=as_list(instrument),
            audio=self._input_notes(audio, sampling_rate, codes),
        )
        all_labels = [torch.tensor(self.label_indices(*job[:2])) for job in work]
        codes_per_note = sum(int(cells.sum()) for cells in masks.values())
        results = []
        with self.progress_bar(total=len(work) * codes_per_note) as bar:
            hook = self._code_hook(callback_on_step_end, bar)
            for labels, (_, _, note, item_generator) in zip(all_labels, work, strict=True):
                redrawn = self._redraw(note.codes, labels, masks, top_p, item_generator, hook)
                results.append(EncodedNote(redrawn, note.imported))
        return self._finish(results, masks.get(level), output_type, return_dict, call=call)

    def _redraw(
        self,
        codes: NoteCodes,
        labels: Tensor,
        masks: dict[str, Tensor],
        top_p: float,
        generator: torch.Generator,
        hook: CodeHook,
    ) -> NoteCodes:
        """Sample one note's masked codes from p(top) p(bottom | top)."""
        if not masks:
            return codes
        codes = _relabel(codes, labels, masks["bottom"])
        priors = {"top": self.top_transformer, "bottom": self.bottom_transformer}
        device = self._execution_device
        for level, mask in masks.items():
            codes = inpaint_codes(
                priors[level], codes, mask, top_p=top_p, generator=generator, device=device, hook=hook
            )
        return codes

    def _code_hook(self, callback: StepCallback | None, bar: tqdm) -> CodeHook:
        """Build the hook that advances the progress bar and runs the caller's callback."""
        steps = itertools.count()

        def hook(place: int, grid: Tensor) -> Tensor | None:
            bar.update()
            if callback is None:
                return None
            grid = grid.clone()  # the callback may change it in place
            changed = callback(self, next(steps), place, {"latents": grid}) or {}
            return changed.get("latents", grid)

        return hook

    def erase(
        self,
        mask: Grid | None,
        *,
        audio: AudioInput | None = None,
        codes: NoteCodes | Sequence[Grid] | None = None,
        level: str = "top",
        decibels: float = 170.0,
        sampling_rate: int | None = None,
        output_type: str = "np",
        return_dict: bool = True,
    ) -> NoteResult:
        """Turn the cells of `mask` down by `decibels`, and encode them again. The others keep their codes.

        The other arguments and the result are those of a call.
        """
        check_choice("output_type", output_type, OUTPUT_TYPES)
        cells = check_mask(mask, self._grid(level), level)
        db_per_unit = -10 * math.log10(self.vqvae.config.threshold)
        drop = check_number("decibels", decibels) / db_per_unit

        results = []
        for old, imported in self._input_notes(audio, sampling_rate, codes):
            log_magnitude, frequency = self._decode(old).unbind(1)
            log_magnitude = log_magnitude - drop * resized(cells, log_magnitude.shape[1:])
            quiet = self._encode(threshold_phase(log_magnitude.clamp_min(-1), frequency))
            top = torch.where(resized(cells, self._grid("top")), quiet.top, old.top)
            bottom = torch.where(resized(cells, self._grid("bottom")), quiet.bottom, old.bottom)
            results.append(EncodedNote(NoteCodes(top, bottom, old.labels), imported))
        return self._finish(results, cells, output_type, return_dict, match_level=False)

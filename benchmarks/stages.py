"""Where quality is lost: real clips through the vocoder, and through the tokenizer too, to be scored.

python benchmarks/stages.py runs/starter-data/validation runs/stages
"""

import argparse
from pathlib import Path

import torch
from quality_clips import write
from score_clips import read

from maskaudio import SpecMaskGITPipeline
from maskaudio.audio.dsp.mel import denormalize_with_noise_gate, mel_spectrogram
from maskaudio.audio.dsp.resample import fit_length, resample


@torch.inference_mode()
def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("clips", type=Path)
    parser.add_argument("output", type=Path)
    parser.add_argument("--model", default="specmaskgit")
    args = parser.parse_args()
    pipe = SpecMaskGITPipeline.from_pretrained(args.model)
    tokenizer, settings = pipe.tokenizer, pipe.tokenizer.config.mel
    length = pipe.transformer.config.num_columns * tokenizer.patch_size[1] * settings.hop_length
    for index, (label, samples, rate) in enumerate(read(args.clips)):
        samples = fit_length(resample(samples, rate, settings.sampling_rate), length)
        mel, seeds = (
            mel_spectrogram(torch.tensor(samples)[None], settings),
            [torch.Generator().manual_seed(index)],
        )
        codes = tokenizer.encode(mel)
        mels = {"vocoder": mel, "tokenizer": tokenizer.decode(codes, seeds)}
        if tokenizer.condition_dim:
            embeds = pipe.conditioner.embed_text([label.replace("_", " ")])
            mels["tokenizer-prompted"] = tokenizer.decode(codes, seeds, embeds=embeds)
        for stage, result in mels.items():
            sound = pipe.vocoder(denormalize_with_noise_gate(result), seeds)[0].numpy()
            write(args.output / stage / label / str(index), sound, settings.sampling_rate)


if __name__ == "__main__":
    main()

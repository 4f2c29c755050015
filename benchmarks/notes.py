"""The note starters' tuning, their instruments, and the time of a redraw.

python benchmarks/notes.py runs/notes

The folder is from examples/render_notes.py. Pitch is librosa's YIN. The instrument classifier is a random
forest on MFCCs of real notes, and has no part in training.
"""

import argparse
import json
from pathlib import Path

import librosa
import numpy as np
import soundfile
import torch
from sklearn.ensemble import RandomForestClassifier
from timing import in_turn

from maskaudio import GANSynthPipeline, NoteInpaintingPipeline
from maskaudio.audio.dsp.mel_if import IFSettings, analyze, invert, stft
from maskaudio.audio.dsp.sinusoidal import resynthesize

RATE, LENGTH = 16_000, 31_232
Note = tuple[str, int, np.ndarray]


def is_in_tune(samples: np.ndarray, pitch: int, start: float = 0.05, stop: float = 0.8) -> bool:
    hertz = librosa.yin(
        samples[round(start * RATE) : round(stop * RATE)], fmin=60, fmax=1200, sr=RATE, frame_length=1024
    )
    return bool(abs(librosa.hz_to_midi(np.median(hertz)) - pitch) <= 0.5)


def timbre(samples: np.ndarray) -> np.ndarray:
    """13 MFCCs, averaged over each of six stretches of the note at full scale."""
    mel = librosa.feature.melspectrogram(
        y=samples[:LENGTH] / max(1e-9, np.abs(samples).max()), sr=RATE, n_mels=40
    )
    mfcc = librosa.feature.mfcc(S=librosa.power_to_db(mel, top_db=60), n_mfcc=13)
    return np.concatenate([part.mean(1) for part in np.split(mfcc, [3, 8, 16, 30, 46], axis=1)])


def real_notes(folder: Path, count: int) -> list[Note]:
    examples = sorted(json.loads((folder / "examples.json").read_text()).items())
    chosen = [examples[index] for index in np.random.default_rng(0).permutation(len(examples))[:count]]
    return [
        (row["instrument_family_str"], row["pitch"], soundfile.read(folder / f"audio/{name}.wav")[0])
        for name, row in chosen
    ]


def round_trips(notes: list[np.ndarray]) -> None:
    """The median relative error of the STFT's magnitudes, with no network."""
    print("round trips")
    paper, starter = IFSettings(), GANSynthPipeline.from_preset("starter").spectrogram_settings
    cases = {"linear": (IFSettings(scale="linear"), invert), "paper's mel": (paper, invert)}
    cases |= {"starters' mel": (starter, invert), "starters' mel, locked": (starter, resynthesize)}
    samples = torch.from_numpy(np.stack(notes))
    for name, (settings, inverse) in cases.items():
        before, after = (
            stft(x, settings).abs() for x in (samples, inverse(analyze(samples, settings), settings))
        )
        print(f"{name}: {((after - before).norm(dim=(1, 2)) / before.norm(dim=(1, 2))).median():.2g}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--notes", default="notes")
    parser.add_argument("--gansynth", default="gansynth")
    args = parser.parse_args()
    training = real_notes(args.data / "train", 1600)
    forest = RandomForestClassifier(200, random_state=0).fit(
        [timbre(x) for *_, x in training], [note[0] for note in training]
    )

    def report(name: str, notes: list[Note]) -> None:
        families = np.array([family for family, *_ in notes])
        tuned = np.array([is_in_tune(samples, pitch) for _, pitch, samples in notes])
        named = forest.predict([timbre(samples) for *_, samples in notes]) == families
        print(f"{name}, {len(notes)} notes: in tune {tuned.mean():.3f}, instrument {named.mean():.3f}")
        print(
            "  "
            + ", ".join(
                f"{f} {tuned[families == f].mean():.2f}/{named[families == f].mean():.2f}"
                for f in sorted(set(families))
            ),
            flush=True,
        )

    report("real, held-out programs", held_out := real_notes(args.data / "test", 328))
    inpainting = NoteInpaintingPipeline.from_pretrained(args.notes).optimize()
    inpainting.set_progress_bar_config(disable=True)
    report(
        "those, through the VQ-VAE",
        [(f, p, inpainting(audio=x, sampling_rate=RATE).audios[0, 0]) for f, p, x in held_out],
    )
    gansynth = GANSynthPipeline.from_pretrained(args.gansynth).optimize()
    for pipe in (gansynth, inpainting):
        asked = enumerate((family, pitch) for family in pipe.instruments for pitch in pipe.pitches)
        report(
            type(pipe).__name__,
            [
                (f, p, pipe(p, f, generator=torch.Generator().manual_seed(i)).audios[0, 0])
                for i, (f, p) in asked
            ],
        )

    pitches = (48, 55, 62, 69)
    latents, kept = torch.randn(16, gansynth.generator.config.latent_dim, generator=torch.manual_seed(0)), []
    for family in gansynth.instruments:  # [pitches, latents, features], less what the pitch alone decides
        features = np.array(
            [[timbre(x[0]) for x in gansynth(p, family, latents=latents).audios] for p in pitches]
        )
        features -= features.mean(1, keepdims=True)
        kept.append(np.square(features.mean(0)).mean() / np.square(features).mean())
    print(f"GANSynth: a latent explains {np.mean(kept):.2f} of the timbre's variance over pitches")
    round_trips([samples for *_, samples in held_out[:32]])

    second, tuned = inpainting.mask(0.5, 1.5), []
    for seed, (family, pitch, samples) in enumerate(held_out[:64]):
        new = pitch + (5 if pitch < 60 else -5)
        out = inpainting(
            new,
            family,
            audio=samples,
            sampling_rate=RATE,
            mask=second,
            generator=torch.Generator().manual_seed(seed),
        )
        tuned.append(is_in_tune(out.audios[0, 0], new, 0.6, 1.3))
    print(f"a second of a held-out note, redrawn a fourth away: in tune {np.mean(tuned):.3f}")
    seconds = in_turn({"redraw": lambda: inpainting(60, "flute", codes=out.codes, mask=second)}, 15)["redraw"]
    print(f"a redraw of 1.02 s takes {seconds:.2f} s on {torch.get_num_threads()} threads")


if __name__ == "__main__":
    main()

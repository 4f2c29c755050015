"""How alike two moments of a recording are: by their spectrograms, and by their waveforms."""

import numpy as np
from scipy import fft

from maskaudio.audio.io.source import Recording

HOP_SECONDS = 0.025
CONTEXT_SECONDS = 0.5  # a frame this far from a jump counts for 1/e of one beside it
_BANDS = 24
_LOWEST_HZ = 60
_HIGHEST_HZ = 16_000
_RANGE_DB = 70
_FRAMES_PER_READ = 64


def jump_costs(recording: Recording, starts: np.ndarray, hop: int, intact: np.ndarray) -> np.ndarray:
    """[frames, frames]: the mean square distance, in dB, between the surroundings of two frames' starts.

    Frames are `hop` long and begin at `starts`. Only those that are `intact` are compared.
    """
    levels = band_levels(recording, starts, hop)
    floor = levels[intact].max() - _RANGE_DB
    levels = (np.maximum(levels - floor, 0) * intact[:, None]).astype(np.float32)
    squares = np.square(levels).sum(1)
    pairs = np.outer(intact, intact).astype(np.float32)
    distances = np.maximum(squares + squares[:, None] - 2 * levels @ levels.T, 0) / levels.shape[1]
    # Where little can be compared, a jump is taken to be an average one.
    prior = (distances * pairs).sum() / pairs.sum()
    return (_along_diagonals(distances * pairs) + prior) / (_along_diagonals(pairs) + 1)


def _along_diagonals(values: np.ndarray) -> np.ndarray:
    """Sum each diagonal of a square matrix, with weights that decay both ways from the start of each cell."""
    decay = np.float32(np.exp(-HOP_SECONDS / CONTEXT_SECONDS))
    earlier = np.zeros_like(values)
    later = values.copy()
    for row in range(1, len(values)):
        earlier[row, 1:] = values[row - 1, :-1] + decay * earlier[row - 1, :-1]
        later[-row - 1, :-1] += decay * later[-row, 1:]
    return earlier + later


def band_bins(rate: int, hop: int) -> np.ndarray:
    """The bin of a frame's spectrum at which each band starts."""
    edges = np.geomspace(_LOWEST_HZ, min(rate / 2, _HIGHEST_HZ), _BANDS + 1)[:-1]
    return np.unique(np.round(edges * hop / rate).astype(int))


def band_levels(recording: Recording, starts: np.ndarray, hop: int) -> np.ndarray:
    """dB [frames, bands], in bands of equal width on a log scale."""
    bins = band_bins(recording.rate, hop)
    powers = []
    for run in np.split(starts, np.flatnonzero(np.diff(starts) != hop) + 1):
        for index in range(0, len(run), _FRAMES_PER_READ):
            batch = run[index : index + _FRAMES_PER_READ]
            frames = recording.read(batch[0], batch[-1] + hop).reshape(recording.channels, -1, hop)
            spectra = np.square(np.abs(fft.rfft(frames * np.hanning(hop)))).sum(0)
            powers.append(np.add.reduceat(spectra, bins, axis=-1))
    return 10 * np.log10(np.concatenate(powers) + 1e-30)


def normalized_correlation(samples: np.ndarray, target: np.ndarray) -> np.ndarray:
    """From -1 to 1, how like `target` each stretch of `samples` is. Both are [channels, samples].

    This is 2xy / (x² + y²), so a stretch must match in level as well as in shape.
    """
    from scipy.signal import oaconvolve  # slow to import, and `repair` has no use for it

    products = oaconvolve(samples, target[:, ::-1], "valid", axes=1).sum(0)
    energy = np.append(0, np.square(samples).sum(0).cumsum())
    energies = energy[target.shape[1] :] - energy[: -target.shape[1]]
    return 2 * products / (energies + np.square(target).sum() + 1e-12 * energy[-1] + 1e-300)

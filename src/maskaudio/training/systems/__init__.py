"""What the shared loop needs to know about each kind of pipeline."""

from maskaudio.training.systems.base import System
from maskaudio.training.systems.notes import GANSynthSystem, NoteInpaintingSystem
from maskaudio.training.systems.specmaskgit import SpecMaskGITSystem
from maskaudio.training.systems.waveform import DAGSystem, DiffWaveSystem

SYSTEMS: dict[str, type[System]] = {
    "specmaskgit": SpecMaskGITSystem,
    "notes": NoteInpaintingSystem,
    "gansynth": GANSynthSystem,
    "dag": DAGSystem,
    "diffwave": DiffWaveSystem,
}

"""Sampling mathematics. Stateless, and with no networks."""

from maskaudio.schedulers.langevin import LangevinScheduler
from maskaudio.schedulers.maskgit import MaskGITScheduler

__all__ = ["LangevinScheduler", "MaskGITScheduler"]

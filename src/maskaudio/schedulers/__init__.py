"""Sampling mathematics. Stateless, and with no networks."""

from maskaudio.schedulers.maskgit import MaskGITScheduler

__all__ = ["MaskGITScheduler"]

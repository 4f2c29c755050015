"""The studio, a Gradio app. Nothing here imports Gradio until it is launched."""

from maskaudio.studio.server import launch

__all__ = ["launch"]

"""Gradio will fetch a URL that a visitor names. The studio makes no outside request, so it refuses them."""

import re
from typing import Any

import gradio as gr
from starlette.middleware import Middleware
from starlette.middleware.trustedhost import TrustedHostMiddleware
from starlette.responses import PlainTextResponse

_URL = re.compile(r"\s*https?:", re.IGNORECASE)
_UNUSED_ROUTES = re.compile(
    r"/(?:gradio_api/)?(?:file[=/]\s*https?:|proxy=|process_recording|run-history|deep_link|vibe-)",
    re.IGNORECASE,
)


def names_remote_file(value: Any) -> bool:
    if isinstance(value, dict):
        return bool(_URL.match(str(value.get("path")))) or any(map(names_remote_file, value.values()))
    return isinstance(value, list | tuple) and any(map(names_remote_file, value))


class LocalBlocks(gr.Blocks):
    async def preprocess_data(self, block_fn: Any, inputs: list[Any], *args: Any, **kwargs: Any) -> Any:
        if names_remote_file(inputs):
            raise gr.Error("The studio does not fetch links. Upload the file.", print_exception=False)
        return await super().preprocess_data(block_fn, inputs, *args, **kwargs)


class _RefuseUnusedRoutes:
    def __init__(self, app: Any) -> None:
        self.app = app

    async def __call__(self, scope: Any, receive: Any, send: Any) -> None:
        refused = scope["type"] == "http" and _UNUSED_ROUTES.search(scope["path"])
        handler = PlainTextResponse("The studio serves only its own files.", 403) if refused else self.app
        await handler(scope, receive, send)


def middleware(loopback_host: str | None) -> list[Middleware]:
    """On loopback, a request under another name comes from a web page whose DNS points here."""
    layers = [Middleware(_RefuseUnusedRoutes)]
    if loopback_host and ":" not in loopback_host:
        layers.append(Middleware(TrustedHostMiddleware, ["localhost", "127.0.0.1", loopback_host]))
    return layers

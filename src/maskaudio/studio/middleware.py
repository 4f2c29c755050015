"""Middleware that keeps the studio local. Gradio would otherwise fetch a URL that a visitor names."""

import re
from typing import Any

import gradio as gr
from starlette.middleware import Middleware
from starlette.middleware.trustedhost import TrustedHostMiddleware
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Receive, Scope, Send

_URL = re.compile(r"\s*https?:", re.IGNORECASE)
_UNUSED_ROUTES = re.compile(
    r"/(?:gradio_api/)?(?:file[=/]\s*https?:|proxy=|process_recording|run-history|deep_link|vibe-)",
    re.IGNORECASE,
)


def names_remote_file(value: object) -> bool:
    """Whether an event's inputs hold, at any depth, a file whose path is a URL."""
    if isinstance(value, dict):
        return bool(_URL.match(str(value.get("path")))) or any(map(names_remote_file, value.values()))
    return isinstance(value, list | tuple) and any(map(names_remote_file, value))


class LocalBlocks(gr.Blocks):
    """A Gradio app that refuses links in place of uploads."""

    async def preprocess_data(self, block_fn: Any, inputs: list[Any], *args: Any, **kwargs: Any) -> Any:
        if names_remote_file(inputs):
            raise gr.Error("The studio does not fetch links. Upload the file.", print_exception=False)
        return await super().preprocess_data(block_fn, inputs, *args, **kwargs)


class _RefuseUnusedRoutes:
    """Answers 403 on Gradio's routes that proxy, redirect or record."""

    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http" and _UNUSED_ROUTES.search(scope["path"]):
            await PlainTextResponse("The studio serves only its own files.", 403)(scope, receive, send)
        else:
            await self.app(scope, receive, send)


def middleware(loopback_host: str | None) -> list[Middleware]:
    """Return the server's middleware. On loopback it also checks the Host header, against DNS rebinding."""
    layers = [Middleware(_RefuseUnusedRoutes)]
    if loopback_host and ":" not in loopback_host:
        layers.append(Middleware(TrustedHostMiddleware, ["localhost", "127.0.0.1", loopback_host]))
    return layers

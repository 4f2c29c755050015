"""Starting the studio's server."""

import atexit
import ipaddress
import os
import shutil
import signal
import tempfile
import threading
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from maskaudio.errors import InputError, check_count, import_extra
from maskaudio.utils.files import PathLike

_LOOPBACK = "127.0.0.1"


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def launch(
    model: PathLike | Sequence[PathLike] = (),
    port: int | None = None,
    *,
    host: str = _LOOPBACK,
    taught_folder: PathLike = "maskaudio-taught",
    device: str = "auto",
    precision: str = "auto",
    block: bool = True,
) -> Any:
    """Serve the studio until it is interrupted, or return its running `gradio.Blocks` if not `block`.

    Args:
        model: Folders, Hub ids or bundled names. Each takes the place of the starter of its kind.
        port: The first free one from 7860 if left out.
        host: Any other address than loopback opens the studio, which has no login, to that network.
            It then takes only short sounds, and does not teach. The same holds on a Space.
        taught_folder: Where the Teach tab keeps its clips and models. It is made when first needed.
    """
    port = None if port is None else check_count("the port", port, 1, 65_535)
    # Gradio serves whatever lies in its cache, which by default all its apps on a machine share.
    folder = Path(tempfile.mkdtemp(prefix="maskaudio-studio-")).resolve()
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    os.environ.update(GRADIO_TEMP_DIR=str(folder), GRADIO_ANALYTICS_ENABLED="False")
    import_extra("gradio", "studio")
    from maskaudio.studio import app, middleware, routes
    from maskaudio.studio.backend import MAX_UPLOAD_BYTES, StudioBackend
    from maskaudio.studio.workspace import Workspaces

    models = [model] if isinstance(model, str | os.PathLike) else list(model)
    backend = StudioBackend(folder, models, device, precision)
    is_public = not _is_loopback(host) or "SPACE_ID" in os.environ
    workspaces = Workspaces(backend, is_public, Path(taught_folder).absolute())
    blocks = app.build(backend, can_teach=not is_public)
    try:
        _, url, _ = blocks.launch(
            server_name=host,
            server_port=port,
            prevent_thread_lock=True,
            quiet=True,
            share=False,
            ssr_mode=False,
            mcp_server=False,
            run_history=False,
            enable_monitoring=False,
            footer_links=[],
            max_file_size=MAX_UPLOAD_BYTES,
            allowed_paths=[str(folder / "sounds")],
            app_kwargs={
                "middleware": middleware.middleware(host if _is_loopback(host) else None),
                "routes": routes.routes(workspaces),
            },
            **app.theme(),
        )
    except OSError as error:
        raise InputError(f"cannot listen on {host}, port {port or '7860 or above'}; is it in use?") from error
    print(f"The studio is at {url} (Ctrl+C stops it)", flush=True)
    if block:
        if threading.current_thread() is threading.main_thread():  # so that a kill cleans up too
            signal.signal(signal.SIGTERM, signal.default_int_handler)
        blocks.block_thread()
    return blocks

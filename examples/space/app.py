"""The studio as a Space. Set the variable MASKAUDIO_MODEL to a Hub id to serve your own model."""

import os

from maskaudio.studio import launch

# A Space sets GRADIO_SERVER_NAME so that its proxy can reach the app. Anywhere else, it stays on loopback.
launch(os.environ.get("MASKAUDIO_MODEL") or (), host=os.environ.get("GRADIO_SERVER_NAME", "127.0.0.1"))

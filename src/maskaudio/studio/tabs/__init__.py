"""The tabs that are made of Gradio's components. The others are in `static/`."""

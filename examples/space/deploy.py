"""Upload this folder as a Space. maskaudio is not on PyPI, so the installed package goes with it.

hf auth login && python examples/space/deploy.py USER/NAME
"""

import shutil
import sys
import tempfile
from pathlib import Path

import huggingface_hub

import maskaudio


def deploy(repository: str) -> str:
    unwanted = shutil.ignore_patterns("__pycache__", ".*", "deploy.py")
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree(Path(__file__).parent, folder, ignore=unwanted, dirs_exist_ok=True)
        shutil.copytree(Path(maskaudio.__file__).parent, Path(folder, "maskaudio"), ignore=unwanted)
        url = huggingface_hub.create_repo(repository, repo_type="space", space_sdk="gradio", exist_ok=True)
        huggingface_hub.upload_folder(
            repo_id=url.repo_id, repo_type="space", folder_path=folder, delete_patterns="maskaudio/*"
        )
    return str(url)


if __name__ == "__main__":
    print(deploy(sys.argv[1]) if len(sys.argv) == 2 else __doc__)

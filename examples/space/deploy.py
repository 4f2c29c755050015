"""Upload this folder as a Space. maskaudio is not on PyPI, so the installed package goes with it.

hf auth login && python examples/space/deploy.py USER/NAME

A Gradio Space needs a paid plan on the Hub.
"""

import shutil
import sys
import tempfile
from http import HTTPStatus
from pathlib import Path

import huggingface_hub
from huggingface_hub.errors import HfHubHTTPError

import maskaudio


def create_space(repository: str) -> huggingface_hub.RepoUrl:
    try:
        return huggingface_hub.create_repo(repository, repo_type="space", space_sdk="gradio", exist_ok=True)
    except HfHubHTTPError as error:
        if error.response.status_code == HTTPStatus.PAYMENT_REQUIRED:
            sys.exit(
                "The Hub answered 402, Payment Required: a Gradio Space needs a paid plan (PRO, Team or "
                "Enterprise), even on the basic CPU. `maskaudio studio` runs the same app on your machine."
            )
        raise


def deploy(repository: str) -> str:
    unwanted = shutil.ignore_patterns("__pycache__", ".*", "deploy.py")
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree(Path(__file__).parent, folder, ignore=unwanted, dirs_exist_ok=True)
        shutil.copytree(Path(maskaudio.__file__).parent, Path(folder, "maskaudio"), ignore=unwanted)
        url = create_space(repository)
        huggingface_hub.upload_folder(
            repo_id=url.repo_id, repo_type="space", folder_path=folder, delete_patterns="maskaudio/*"
        )
    return str(url)


if __name__ == "__main__":
    print(deploy(sys.argv[1]) if len(sys.argv) == 2 else __doc__)

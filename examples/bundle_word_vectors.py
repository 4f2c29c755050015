"""Copy the part of WordLlama's token embeddings that `SmallConditioner` can reach into the package.

pip install wordllama==0.4.0.post1
python examples/bundle_word_vectors.py src/maskaudio/starters/word-vectors

Prompts are reduced to lower-case letters and digits, so tokens with any other character never occur.
"""

import argparse
import importlib.metadata
import json
import re
from pathlib import Path

from safetensors.torch import load_file, save_file

SPACE = "\N{LOWER ONE EIGHTH BLOCK}"


def is_reachable(token: str) -> bool:
    if token in ("<unk>", SPACE) or re.fullmatch(r"<0x[0-9A-F]{2}>", token):
        return True
    word = token.removeprefix(SPACE)
    return word.isalnum() and word == word.lower()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output", type=Path)
    output = parser.parse_args().output
    package = importlib.metadata.distribution("wordllama")
    table = load_file(str(package.locate_file("wordllama/weights/l2_supercat_256.safetensors")))
    source = package.locate_file("wordllama/tokenizers/l2_supercat_tokenizer_config.json")
    tokenizer = json.loads(source.read_text(encoding="utf-8"))

    model = tokenizer["model"]
    kept = {token: row for token, row in model["vocab"].items() if is_reachable(token)}
    model["vocab"] = {token: row for row, token in enumerate(kept)}
    model["merges"] = [
        merge for merge in model["merges"] if {*merge.split(" "), merge.replace(" ", "")} <= kept.keys()
    ]
    tokenizer |= {"added_tokens": [], "post_processor": None}

    output.mkdir(parents=True, exist_ok=True)
    text = json.dumps(tokenizer, ensure_ascii=False, separators=(",", ":"))
    (output / "tokenizer.json").write_text(text, encoding="utf-8")
    save_file(
        {"embeddings": table["embedding.weight"][list(kept.values())]}, output / "embeddings.safetensors"
    )
    licence = next(file for file in package.files if file.name == "LICENSE")
    (output / "LICENSE").write_text(licence.read_text(encoding="utf-8"), encoding="utf-8")


if __name__ == "__main__":
    main()

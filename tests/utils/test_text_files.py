import pytest

from maskaudio import InputError
from maskaudio.utils.files import atomic_file
from maskaudio.utils.prompts import read_prompts


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_prompts_read_the_same_however_saved(tmp_path, encoding, newline):
    lines = ["# ambiences", " rain on a cafe\u0301\u00a0roof ", "", "a dog, barking"]
    (tmp_path / "p.txt").write_bytes(newline.join(lines).encode(encoding))
    assert read_prompts(tmp_path / "p.txt") == ["rain on a café roof", "a dog, barking"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("rain\ncafé".encode("cp1252"), "line 2: not UTF-8"),
        ("rain".encode("utf-16-le"), "not UTF-8"),
        (b"\n# nothing\n", "no prompts"),
        (b"rain\n" + b"x" * 2001, "line 2: .*2,000"),
    ],
)
def test_bad_prompt_files_name_the_cause(tmp_path, content, message):
    (tmp_path / "p.txt").write_bytes(content)
    with pytest.raises(InputError, match=message):
        read_prompts(tmp_path / "p.txt")


def test_a_failed_write_leaves_the_old_file_and_no_scratch(tmp_path):
    (tmp_path / "a").write_text("old")
    with pytest.raises(KeyboardInterrupt), atomic_file(tmp_path / "a") as scratch:
        scratch.write_text("half")
        raise KeyboardInterrupt
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]

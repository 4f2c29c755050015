import warnings

import pytest

from maskaudio import MaskAudioWarning
from maskaudio.data.folder import list_entries


def texts(folder, columns, cells):
    (folder / "1-100.wav").touch()
    (folder / "metadata.csv").write_text(f"filename,{columns}\n1-100.wav,{cells}\n")
    (entry,) = list_entries(folder)
    return entry.label, entry.caption


@pytest.mark.parametrize(
    ("columns", "cells", "expected", "message"),
    [
        ("fold,target,category", "1,0,dog", ("dog", ""), "labels from its category column"),
        ("label,Class Name", "3,dog_bark", ("dog bark", ""), "labels from its class_name column"),
        ("labels", "\"['Dog', 'Bark']\"", ("dog, bark", ""), "labels from its labels column"),
        ("captions", "A dog barks", ("a dog barks", "A dog barks"), "captions from its captions column"),
        ("fold,animal", "1,dog", ("1", ""), r"none of its columns \(file_name, fold, animal\)"),
    ],
)
def test_the_obvious_columns_are_used_and_named(tmp_path, columns, cells, expected, message):
    with pytest.warns(MaskAudioWarning, match=message):
        assert texts(tmp_path, columns, cells) == expected


def test_the_standard_columns_come_first_and_need_no_word(tmp_path):
    with warnings.catch_warnings(action="error"):
        assert texts(tmp_path, "category,label,text", "animals,dog,it barks") == ("dog", "it barks")

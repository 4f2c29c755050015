import pytest

from maskaudio import InputError, train
from maskaudio.training.recipe import Recipe, Stage


def test_a_trained_models_labels_are_fixed(notes, tmp_path):
    with pytest.raises(InputError, match=r"A3\.wav: this model has no instrument 'sine'"):
        train(Recipe([Stage("gan", 1)], model="gansynth", system="gansynth"), notes, tmp_path)

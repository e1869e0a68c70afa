import importlib
import shutil

import numpy as np
import pytest

from baselines.common.out_folder import owning
from baselines.common.run_folder import RunFolder
from tests.support.stored import STORED

SETTINGS = {"steps": 5, "seed": 0}


def begun(path, **options):
    folder = RunFolder(path, "toy-policy", 1, SETTINGS, **options)
    assert folder.load() == (0, {})
    folder.save(3, {"layer": np.arange(2.0)})


def test_the_same_run_opens_where_it_stopped(tmp_path):
    begun(tmp_path / "run")
    loaded = RunFolder(tmp_path / "run", "toy-policy", 1, SETTINGS).load()
    np.testing.assert_equal(loaded, (3, {"layer": [0.0, 1.0]}))


def test_another_run_is_refused_by_what_differs(tmp_path):
    begun(tmp_path)
    with pytest.raises(ValueError, match="with other length, seed;"):
        RunFolder(tmp_path, "toy-policy", 1, {"steps": 6, "seed": 1}, labels={"steps": "length"})
    with pytest.raises(ValueError, match="another kind of training run, of a toy-policy"):
        RunFolder(tmp_path, "policy", 1, SETTINGS)


def test_a_record_that_names_no_kind_is_of_an_editing_policy(tmp_path):
    folder = shutil.copytree(STORED / "training-run-v1", tmp_path / "run")
    with pytest.raises(ValueError, match="another kind of training run, of a policy"):
        RunFolder(folder, "fading-policy", 1, {"seed": 0}, exclusive=False)


def test_a_run_that_saved_nothing_gives_way(tmp_path):
    RunFolder(tmp_path, "policy", 1, {"seed": 7})
    begun(tmp_path)
    assert RunFolder(tmp_path, "toy-policy", 1, SETTINGS).load()[0] == 3


def test_other_files_are_refused_or_left_alone(tmp_path):
    (tmp_path / "log.txt").write_text("mine")
    with pytest.raises(ValueError, match="not a training run"):
        begun(tmp_path)
    begun(tmp_path, exclusive=False)
    assert (tmp_path / "log.txt").read_text() == "mine"


@pytest.mark.parametrize("module", ["baselines.learned", "baselines.fading.training"])
def test_training_is_refused_a_folder_that_another_run_is_using(tmp_path, module):
    pytest.importorskip("torch")
    with owning(tmp_path), pytest.raises(ValueError, match="another run is using"):
        importlib.import_module(module).train(tmp_path)
    begun(tmp_path)  # the lock's file does not make it another's folder

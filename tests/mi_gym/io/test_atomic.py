import os

import pytest

from mi_gym.io.stored.atomic import atomic_write


def test_it_makes_folders_writes_utf8_and_keeps_links_and_modes(tmp_path):
    target, link = tmp_path / "new" / "file.txt", tmp_path / "link"
    atomic_write(target, b"old")
    target.chmod(0o600)
    link.symlink_to(target)
    atomic_write(link, "\u00e9")
    assert (target.read_bytes(), target.stat().st_mode & 0o777) == (b"\xc3\xa9", 0o600)
    assert link.is_symlink()


def test_a_failed_write_leaves_the_old_file_and_no_draft(tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    atomic_write(tmp_path / "file.txt", "old")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(OSError, match=r"No space.*file\.txt"):
        atomic_write(tmp_path / "file.txt", "new")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]

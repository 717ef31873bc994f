"""Writing over a file changes what it holds, and nothing else about it."""

import os
import stat
from pathlib import Path

import pytest

from app.errors import FileError, JobError
from app.storage.files import check_writable, replacing


def mode(path):
    return stat.S_IMODE(path.stat().st_mode)


@pytest.mark.parametrize("before", [0o600, 0o640, 0o444, 0o755])
def test_a_link_and_a_mode_are_kept_and_the_draft_is_private(tmp_path, before):
    real, link = tmp_path / "elsewhere" / "real", tmp_path / "link"
    real.parent.mkdir()
    real.write_text("old")
    real.chmod(before)
    os.utime(real, (0, 0))
    link.symlink_to("elsewhere/real")
    with replacing(link) as draft:
        draft.write_text("new")
        assert mode(draft) == 0o600
    assert link.is_symlink() and real.read_text() == "new"
    assert mode(real) == before and real.stat().st_mtime > 0


@pytest.mark.skipif(os.geteuid() != 0, reason="only root may give a file away")
def test_the_owner_is_kept(tmp_path):
    (path := tmp_path / "a").touch()
    os.chown(path, 1234, 5678)
    with replacing(path) as draft:
        draft.write_text("new")
    assert (path.stat().st_uid, path.stat().st_gid) == (1234, 5678)


def test_a_new_file_has_the_usual_mode_and_may_have_the_longest_name(tmp_path):
    (usual := tmp_path / "usual").touch()
    with replacing(path := tmp_path / ("報" * 85)) as draft:
        draft.write_text("new")
    assert mode(path) == mode(usual)


@pytest.mark.parametrize("name", ["a" * 300, "loop", "astray", "file/a"])
def test_a_path_that_cannot_be_followed_is_refused_in_words(tmp_path, name):
    (tmp_path / "loop").symlink_to("loop")
    (tmp_path / "astray").symlink_to("nowhere/a")
    (tmp_path / "file").touch()
    with pytest.raises(FileError, match=r"[Cc]hoose another"):
        check_writable(tmp_path / name, force=True)


def test_a_full_device_is_an_error_in_words():
    with pytest.raises(JobError, match="no space left"), replacing(Path("/dev/full")) as draft:
        draft.write_text("new")

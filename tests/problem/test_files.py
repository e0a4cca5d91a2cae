import os

import pytest

from evrpmip import InputError
from evrpmip.problem import files


def test_a_failed_write_keeps_the_old_file_and_leaves_no_scratch(tmp_path):
    path = tmp_path / "plan.json"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt), files.replacing(path) as scratch:
        scratch.write_text("half")
        raise KeyboardInterrupt
    assert path.read_text() == "old"
    assert list(tmp_path.iterdir()) == [path]


def test_a_reader_of_the_old_file_never_sees_the_new_one_grow(tmp_path):
    path = tmp_path / "plan.json"
    path.write_text("old")
    with files.replacing(path) as scratch:
        scratch.write_text("new")
        assert (path.read_text(), scratch.suffix) == ("old", ".json")
    assert path.read_text() == "new"


@pytest.mark.skipif(os.name != "posix", reason="links and modes")
def test_links_and_permissions_survive(tmp_path):
    real, link = tmp_path / "real.json", tmp_path / "link.json"
    real.write_text("old")
    real.chmod(0o640)
    link.symlink_to(real)
    files.write_text(link, "new")
    assert (link.is_symlink(), real.read_text(), real.stat().st_mode & 0o777) == (
        True,
        "new",
        0o640,
    )
    with pytest.raises(InputError, match="this is an input"):
        files.check_writable(link, [real])


@pytest.mark.parametrize(
    ("name", "folder", "message"),
    [
        ("absent/plan.json", False, "does not exist"),
        ("input.txt/plan.json", False, "does not exist"),
        ("sub", False, "this is a folder"),
        ("other.txt", True, "this is a file"),
        ("sub/../input.txt", False, "this is an input"),
        ("x" * 5000, False, "cannot be written"),
    ],
    ids=range(6),
)
def test_a_path_that_cannot_be_written_is_refused_beforehand(tmp_path, name, folder, message):
    (tmp_path / "sub").mkdir()
    (tmp_path / "input.txt").touch()
    (tmp_path / "other.txt").touch()
    with pytest.raises(InputError, match=message):
        files.check_writable(tmp_path / name, [tmp_path / "input.txt", None], folder=folder)


def test_the_check_creates_nothing(tmp_path):
    files.check_writable(tmp_path / "plan.json")
    files.check_writable(tmp_path / "tables", folder=True)
    files.check_writable(tmp_path, folder=True)
    assert not list(tmp_path.iterdir())

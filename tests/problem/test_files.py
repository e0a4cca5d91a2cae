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


def test_a_file_that_another_program_has_locked_is_refused_beforehand(tmp_path, monkeypatch):
    def locked(*_, **__):
        raise PermissionError(13, "Permission denied")

    (tmp_path / "day.xlsx").touch()
    monkeypatch.setattr(type(tmp_path), "open", locked)
    with pytest.raises(InputError, match="Close it if it is open elsewhere"):
        files.check_writable(tmp_path / "day.xlsx")


def test_a_brief_lock_is_waited_out_and_a_lasting_one_keeps_the_old_file(tmp_path, monkeypatch):
    replace, refusals, path = os.replace, [None] * 2, tmp_path / "plan.json"

    def locked(*paths):
        if refusals:
            refusals.pop()
            raise PermissionError(13, "Access is denied")
        replace(*paths)

    monkeypatch.setattr(os, "replace", locked)
    files.write_text(path, "first")
    refusals += [None] * 100
    with pytest.raises(InputError, match="Access is denied"):
        files.write_text(path, "second")
    assert (path.read_text(), list(tmp_path.iterdir())) == ("first", [path])

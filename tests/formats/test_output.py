import errno
import gzip
import os
from pathlib import Path

import pytest

from tests.formats.samples import refusal, saved
from worker.errors import WorkerError
from worker.formats import check_outputs, output_folder, write_file, write_files


@pytest.mark.parametrize("accident", [OSError(errno.ENOSPC, "No space left on device"), KeyboardInterrupt()])
def test_a_failure_in_the_second_file_leaves_both_as_they_were(tmp_path, monkeypatch, accident):
    paths = [saved(tmp_path, "old", name) for name in "ab"]
    outcomes = [accident, None]

    def sync(_):
        if failure := outcomes.pop():
            raise failure

    monkeypatch.setattr(os, "fsync", sync)
    with pytest.raises((WorkerError, KeyboardInterrupt)):
        write_files(dict.fromkeys(paths, "new"))
    assert {path: path.read_text() for path in tmp_path.iterdir()} == dict.fromkeys(paths, "old")


def test_a_link_and_the_permissions_survive(tmp_path):
    real, link = saved(tmp_path, "old"), tmp_path / "link"
    real.chmod(0o640)
    link.symlink_to(real)
    write_file(link, "new")
    assert (link.is_symlink(), real.read_text(), real.stat().st_mode & 0o777) == (True, "new", 0o640)


def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    reader = os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)
    check_outputs([pipe])
    write_file(pipe, "through")
    assert (os.read(reader, 100), pipe.is_fifo()) == (b"through", True)
    os.close(reader)


def test_a_name_ending_in_gz_is_gzipped(tmp_path):
    write_file(tmp_path / "a.json.gz", "é")
    assert gzip.decompress((tmp_path / "a.json.gz").read_bytes()) == "é".encode()


@pytest.mark.parametrize(
    ("outputs", "cause"),
    [
        (["."], "it is a folder"),
        (["no/such"], "its folder does not exist"),
        (["input/below"], "Not a directory"),
        (["x" * 300], "too long"),
        (["input"], "would overwrite"),
        (["same", "same"], "would overwrite"),
    ],
)
def test_an_output_that_cannot_be_had_is_refused_beforehand(tmp_path, outputs, cause):
    source = saved(tmp_path, "kept", "input")
    assert cause in refusal(lambda: check_outputs([tmp_path / name for name in outputs], inputs=[source]))
    assert list(tmp_path.iterdir()) == [source]


def test_a_new_folder_stays_only_if_something_was_written(tmp_path):
    with pytest.raises(WorkerError), output_folder(tmp_path / "a" / "b"):
        raise WorkerError
    assert list(tmp_path.iterdir()) == []
    with output_folder(folder := Path(tmp_path, "a", "b")):
        write_file(folder / "c", "")
    assert (folder / "c").exists()

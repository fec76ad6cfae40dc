import gzip
import os
import threading

import pytest

from tests.formats.samples import every_saving, refusal, saved
from worker.formats import read_text


@every_saving
def test_text_is_the_same_however_it_was_saved(tmp_path, save):
    lines = read_text(saved(tmp_path, save('# Zoë\'s node\nuri = "ws://x"\n'))).split("\n")
    assert [line.replace("e\u0308", "ë") for line in lines if line.strip()] == [
        "# Zoë's node",
        'uri = "ws://x"',
    ]


def test_one_legacy_byte_leaves_the_rest_of_a_utf8_file_alone(tmp_path):
    assert read_text(saved(tmp_path, "Привет caf".encode() + b"\xe9")) == "Привет café"


def test_an_unknown_code_page_is_harmless_in_a_comment_and_refused_elsewhere_without_a_quote(tmp_path):
    assert "a = 1" in read_text(saved(tmp_path, "# Настройки\na = 1 # один\n".encode("cp1251")))
    message = refusal(read_text, saved(tmp_path, "\n//Alice///пароль".encode("cp1251")))
    assert "line 2 is in a code page" in message
    assert "Alice" not in message


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (gzip.compress(b"x" * 1000, mtime=0)[:-9], "damaged or incomplete gzip"),
        (b"PK\x03\x04workbook", "save it as CSV"),
        (b"one\ntwo\0three and more", "line 2 has a NUL"),
        ("text".encode("utf-16")[:-1], "damaged or cut short"),
    ],
)
def test_what_is_not_text_is_refused(tmp_path, data, cause):
    assert cause in refusal(read_text, saved(tmp_path, data))


def test_a_missing_file_and_a_folder_are_named(tmp_path):
    assert refusal(read_text, tmp_path / "x") == f"{tmp_path}/x: cannot be read: No such file or directory"
    assert "Is a directory" in refusal(read_text, tmp_path)


def test_the_size_limit_holds_before_and_after_unpacking(tmp_path):
    assert len(read_text(saved(tmp_path, gzip.compress(b"x" * 1000)), 1000)) == 1000
    assert "has more than the limit of 1,000 bytes" in refusal(read_text, saved(tmp_path, "x" * 1001), 1000)
    assert "unpacks to more than" in refusal(read_text, saved(tmp_path, gzip.compress(b"x" * 1001)), 1000)


def test_a_huge_file_and_an_endless_one_are_refused(tmp_path):
    os.truncate(saved(tmp_path, ""), 2**34)
    assert "limit of 512 MiB" in refusal(read_text, tmp_path / "election")
    assert "limit of 1 MiB" in refusal(read_text, "/dev/zero", 2**20)


def test_a_pipe_can_be_read(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    threading.Thread(target=pipe.write_text, args=["through"], daemon=True).start()
    assert read_text(pipe) == "through"

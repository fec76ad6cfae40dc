import pytest

from tests.cli.running import run
from worker.chain.substrate.key_types import KeyType


def test_the_address_is_shown_as_each_network_writes_it():
    outcome = run("key", "//Alice")
    assert "15oF4uVJwmo4TdGW7VfQxNLavjCXviqxT9S1MgbjMNHr6Sp5" in outcome.out
    assert "HNZata7iMYWmk5RvZRTiAsSDhV8366zq2YGb3tLH5Upf74F" in outcome.out
    assert "anyone can spend" in outcome.err


@pytest.mark.parametrize("key_type", KeyType)
def test_a_new_key_is_private_keeps_its_type_and_is_never_overwritten(tmp_path, key_type):
    made = run("key", "--new", path := tmp_path / "key", "--key-type", key_type, "--json")
    text = path.read_text()
    assert path.stat().st_mode & 0o777 == 0o600
    assert " ".join(text.splitlines()[1].split()[2:5]) not in made.out + made.err
    assert run("key", "--new", path).status == 2
    assert run("key", path, "--json").json == made.json
    assert (made.json["key_type"], text.split()[-1]) == (key_type, made.json["addresses"]["42"])
    assert run("key", "--new", tmp_path / "other", "--key-type", key_type, "--json").json != made.json

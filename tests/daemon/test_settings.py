import re
from pathlib import Path

import pytest

from worker.daemon.settings import Settings
from worker.daemon.settings_sources import load_settings
from worker.errors import InputError

ROOT = Path(__file__).parents[2]
SECRET = "correct horse battery staple"


@pytest.fixture
def load(tmp_path):
    def load(toml=None, flags=None, encoding="utf-8", **environment):
        path = tmp_path / "worker.toml"
        path.write_text(toml or "", encoding=encoding, newline="")
        return load_settings(flags or {}, path, environment)

    return load


def test_flags_win_over_the_environment_which_wins_over_the_file(load):
    toml = "improve = 1\nmargin_blocks = 1\nstagger_blocks = 1"
    settings = load(toml, {"improve": 3, "once": None}, PHRAGMMS_IMPROVE="2", PHRAGMMS_MARGIN_BLOCKS="2")
    assert (settings.improve, settings.margin_blocks, settings.stagger_blocks) == (3, 2, 1)


def test_the_staking_miners_variables_work_and_ours_win(load):
    settings = load(URI="ws://a:1, wss://b", SEED="//Bob", PHRAGMMS_SEED_OR_PATH="//Eve", PHRAGMMS_MQTT="")
    assert settings.uris == ["ws://a:1", "wss://b"]
    assert settings.seed_or_path.get_secret_value() == "//Eve"


def test_the_environment_can_name_the_file(tmp_path):
    (tmp_path / "a.toml").write_text("improve = 7")
    assert load_settings({}, None, {"PHRAGMMS_CONFIG": str(tmp_path / "a.toml")}).improve == 7


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_reads_the_same_however_it_was_saved(load, encoding):
    assert load('# café\r\nMax-Deposit\xa0= "12"\r\nrule = "MMS"', encoding=encoding) == load(
        'max_deposit = 12\nrule = "mms"'
    )


def test_the_bytes_of_an_extension_come_from_a_table(load):
    from_file = load('[extensions.RestrictOrigins]\nextra = "0x00"')
    assert from_file.extensions == load(PHRAGMMS_EXTENSIONS='{RestrictOrigins={extra="0x00"}}').extensions
    assert from_file.extensions["RestrictOrigins"].extra == "0x00"


def test_what_kubernetes_puts_in_the_environment_is_not_a_mistake(load):
    names = "WORKER_SERVICE_HOST", "WORKER_SERVICE_PORT_HTTP", "WORKER_PORT", "WORKER_PORT_9999_TCP_ADDR"
    assert load(**{f"PHRAGMMS_{name}": "1" for name in names}) == load()


@pytest.mark.parametrize(
    ("given", "complaint"),
    [
        ({"toml": "max_deposti = 1"}, "worker.toml: max_deposti: no such setting; did you mean max_deposit?"),
        ({"PHRAGMMS_IMPROV": "1"}, "PHRAGMMS_IMPROV: no such setting; did you mean improve?"),
        ({"PHRAGMMS_SEED": SECRET}, "PHRAGMMS_SEED: no such setting"),
        (
            {"toml": "[extensions.A]\nextar = '0x'"},
            "extensions.A.extar: no such setting; did you mean extra?",
        ),
        ({"toml": "[extensions.A]\nextra = '0x1'"}, "extensions.A.extra: "),
        ({"toml": "max_deposit = 1.5"}, "max_deposit: expected whole planck"),
        ({"toml": "max_deposit = true"}, "max_deposit: "),
        ({"toml": f"seed_or_path = {SECRET}"}, "not valid TOML"),
        ({"toml": f"seed_or_path = ['{SECRET}']"}, "seed_or_path: "),
        ({"toml": "max_fees = 1\nMax-Fees = 2"}, "Max-Fees is set twice"),
        ({"toml": "a = " + "[" * 9999}, "not valid TOML"),
        ({"toml": "max_deposit = 'lots of DOT'"}, "max_deposit: expected whole planck"),
        ({"toml": "max_fees = 0.5"}, "max_fees: expected whole planck"),
        ({"toml": "state_dir = ''"}, "state_dir: expected a path"),
        ({"toml": "#" * 10**5}, "worker.toml"),
        ({"flags": {"improve": float("nan")}}, "--improve: "),
        ({"flags": {"submission_strategy": "percent-better"}}, "--submission-strategy: expected if-leading"),
        ({"flags": {"submission_strategy": "no-worse-than 101"}}, "--submission-strategy: expected"),
        ({"URI": SECRET}, "URI: expected ws:// or wss://"),
        ({"URI": "https://127.0.0.1"}, "URI: expected ws:// or wss://"),
        ({"URI": "ws://127.0.0.1:99999"}, "URI: expected ws:// or wss://"),
        ({"URI": ","}, "URI: expected ws:// or wss://"),
        ({"PHRAGMMS_EXTENSIONS": "{"}, "PHRAGMMS_EXTENSIONS: expected a TOML table"),
    ],
)
def test_a_bad_setting_is_refused_by_name_and_never_quoted(load, given, complaint):
    with pytest.raises(InputError, match=re.escape(complaint)) as refusal:
        load(**given)
    assert "horse" not in str(refusal.value)


def test_settings_do_not_show_their_secrets(load):
    assert "horse" not in repr(load(SEED=SECRET, URI="wss://user:horse@127.0.0.1/horse"))


@pytest.mark.parametrize("chain", ["devnet", "polkadot", "kusama"])
def test_shipped_files_load_and_name_no_public_node(chain):
    settings = load_settings({}, ROOT / "config" / f"{chain}.toml", {})
    assert settings.uris == ["ws://127.0.0.1:9944"]
    assert chain == "devnet" or (settings.max_deposit and settings.max_fees and not settings.seed_or_path)


def test_every_setting_is_documented():
    page = (ROOT / "docs/reference/settings.md").read_text()
    assert [name for name in Settings.model_fields if f"`{name}`" not in page] == []

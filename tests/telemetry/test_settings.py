import pytest
from pydantic import ValidationError

from worker.telemetry.settings import Address, Broker, TelemetrySettings


def test_http_is_on_loopback_and_mqtt_off_by_default():
    settings = TelemetrySettings()
    assert Address.parse(settings.http).host == "127.0.0.1"
    assert settings.mqtt is None
    assert TelemetrySettings(mqtt="").mqtt is None


@pytest.mark.parametrize(
    ("text", "address"),
    [
        ("0.0.0.0:80", ("0.0.0.0", 80)),
        ("[::1]:9", ("::1", 9)),
        (":9", ("127.0.0.1", 9)),
        ("9", ("127.0.0.1", 9)),
    ],
)
def test_an_address_is_read(text, address):
    assert Address.parse(TelemetrySettings(http=text).http) == address


def test_a_broker_url_is_read():
    assert Broker.parse("mqtt://broker.test/") == (("broker.test", 1883), False, None, None)
    assert Broker.parse("mqtts://me:p%40ss@[::1]") == (("::1", 8883), True, "me", "p@ss")


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("http", "localhost"),
        ("http", "localhost:65536"),
        ("mqtt", "broker.test:1883"),
        ("mqtt", "http://me:hunter2@broker.test:80"),
        ("mqtt", "mqtt://me:hunter2@broker.test:port"),
        ("mqtt", "mqtt://me:hunter2/@broker.test"),
        ("mqtt", "mqtt://me:hunter2@broker..test"),
        ("mqtt", "mqtt://broker.test/topic"),
        ("mqtt_topic", "a/#"),
        ("mqtt_topic", "a/+/b"),
        ("mqtt_topic", "$SYS"),
        ("mqtt_topic", "a\0"),
        ("mqtt_topic", "/"),
        ("log_level", "loud"),
        ("mqtt_topc", "a"),
    ],
)
def test_a_bad_setting_is_refused_by_name_without_quoting_it(name, value):
    with pytest.raises(ValidationError, match=name) as refusal:
        TelemetrySettings(**{name: value})
    assert "hunter2" not in str(refusal.value)


def test_printed_settings_hold_no_password():
    assert "hunter2" not in repr(TelemetrySettings(mqtt="mqtt://me:hunter2@broker.test"))

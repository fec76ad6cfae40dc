"""The settings of logs, HTTP and MQTT. The daemon's settings inherit them."""

import re
import socket
from pathlib import Path
from typing import Literal, NamedTuple, Self
from urllib.parse import unquote, urlsplit

from pydantic import BaseModel, ConfigDict, Field, field_validator

from worker.telemetry.redaction import hide_password_of

LOOPBACK = "127.0.0.1"
HTTP_OFF = "off"
_MQTT_PORTS = {"mqtt": 1883, "mqtts": 8883}


class Address(NamedTuple):
    """Where to listen."""

    host: str
    port: int

    @classmethod
    def parse(cls, text: str) -> Self:
        """Read HOST:PORT. Without a host it is loopback: opening a port to the network takes a word."""
        found = re.fullmatch(r"(?:(?:\[([0-9a-fA-F:.]+)\]|([\w.-]*)):)?([0-9]{1,5})", text.strip())
        if not found or int(found[3]) > 65535:
            raise ValueError(f"expected HOST:PORT, such as {LOOPBACK}:9999, or {HTTP_OFF}")
        return cls(found[1] or found[2] or LOOPBACK, int(found[3]))

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


class Broker(NamedTuple):
    """An MQTT broker's URL, taken apart."""

    address: Address
    tls: bool
    username: str | None
    password: str | None

    @classmethod
    def parse(cls, url: str) -> Self:
        """Read mqtt[s]://[USER[:PASSWORD]@]HOST[:PORT]. The error never quotes it."""
        try:
            parts = urlsplit(url.strip())
            host, port = parts.hostname or "", parts.port or _MQTT_PORTS[parts.scheme]
            well_formed = host.encode("idna") and parts.scheme in _MQTT_PORTS
        except (ValueError, KeyError):
            well_formed = False
        if not well_formed or parts.path.strip("/") or parts.query or parts.fragment:
            raise ValueError("expected mqtt://[USER@]HOST[:PORT], or mqtts:// for TLS")
        username, password = (unquote(part) if part else None for part in (parts.username, parts.password))
        return cls(Address(host, port), parts.scheme == "mqtts", username, password)


class TelemetrySettings(BaseModel):
    """Logs are always on, HTTP is on loopback, and MQTT is off until a broker is named."""

    model_config = ConfigDict(extra="forbid", hide_input_in_errors=True)

    log_level: Literal["debug", "info", "warning", "error"] = "info"
    http: str = f"{LOOPBACK}:9999"
    mqtt: str | None = Field(default=None, repr=False)
    mqtt_topic: str = Field(default_factory=lambda: f"phragmms/{socket.gethostname()}")
    mqtt_password_file: Path | None = None
    mqtt_ca_file: Path | None = None

    @field_validator("log_level", mode="before")
    @classmethod
    def _any_case(cls, level: object) -> object:
        return level.lower() if isinstance(level, str) else level

    @field_validator("http")
    @classmethod
    def _check_http(cls, text: str) -> str:
        return text if text == HTTP_OFF else str(Address.parse(text))

    @field_validator("mqtt")
    @classmethod
    def _check_mqtt(cls, url: str | None) -> str | None:
        if not url:
            return None
        hide_password_of(url)
        Broker.parse(url)
        return url

    @field_validator("mqtt_topic")
    @classmethod
    def _check_topic(cls, topic: str) -> str:
        topic = topic.rstrip("/")
        if not re.fullmatch(r"[^$#+][^#+]{0,199}", topic) or not topic.isprintable():
            raise ValueError("expected up to 200 printable characters, without #, + or a leading $")
        return topic

"""Takes secrets out of text on its way to a log, an event or a status page."""

import re
from urllib.parse import unquote

MASK = "***"

_USER = re.compile(r"://(?:(?!://)\S)*@")
# Node providers put their API keys in the path or the query.
_PATH = re.compile(r"""(\bwss?://[^\s/?#,'"]+)[/?][^\s,'"]+""", re.IGNORECASE)

_secrets: set[str] = set()


def hide(secret: str) -> None:
    """Mask this text from now on, also where an error message has quoted and escaped it."""
    if secret := secret.strip():
        _secrets.update((secret, repr(secret)[1:-1]))


def hide_password_of(url: str) -> None:
    """Mask a URL's password wherever it turns up, even if the URL is too malformed to parse."""
    password = url.partition("://")[2].rpartition("@")[0].partition(":")[2]
    hide(password)
    hide(unquote(password))


def redact(text: str) -> str:
    """The text without hidden secrets, the user and password of any URL, or the path of a node's URL."""
    text = _USER.sub("://", text)
    for secret in sorted(_secrets, key=len, reverse=True):
        text = text.replace(secret, MASK)
    return _PATH.sub(rf"\1/{MASK}", text)

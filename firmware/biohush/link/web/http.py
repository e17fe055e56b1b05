"""Judging an HTTP request. A board has three paths, and only the page's loader needs no key."""

from binascii import b2a_base64
from hashlib import sha1

LOADER = b"/"
SCRIPT = b"/page"
LINK = b"/link"

_KEY_FIELD = b"key="
_WEBSOCKET_GUID = b"258EAFA5-E914-47DA-95CA-C5AB0DC85B11"  # RFC 6455, section 1.3
_UPGRADE = (
    b"HTTP/1.1 101 Switching Protocols\r\nUpgrade: websocket\r\nConnection: Upgrade\r\n"
    b"Sec-WebSocket-Accept: "
)
_BAD = b"400 Bad Request"
_FORBIDDEN = b"403 Forbidden"
_NOT_FOUND = b"404 Not Found"


def fingerprint(key: bytes) -> bytes:
    """Keys are compared by this, so the time taken does not tell how much of a guess was right."""
    return sha1(key).digest()


def judge(
    head: bytes, names: "tuple[bytes, ...]", key_print: bytes
) -> "tuple[bytes | None, bytes]":
    """The path that a request may have, or None; and the response, unless it is the loader.

    `head` is the request up to its blank line, and `names` are those that the board goes by.
    """
    words = head[: head.find(b"\r\n")].split(b" ")
    if len(words) != 3 or words[0] != b"GET":
        return _refusal(_BAD)
    path, _, query = words[1].partition(b"?")
    lowered = head.lower()

    # A name that someone has rebound to our address shows in Host, and another site in Origin.
    host = _header(head, lowered, b"host").lower()
    if not host or host.partition(b":")[0] not in names:
        return _refusal(_FORBIDDEN)
    if _header(head, lowered, b"origin").lower() not in (b"", b"http://" + host):
        return _refusal(_FORBIDDEN)
    if path == LOADER:
        return path, b""
    if path not in (SCRIPT, LINK):
        return _refusal(_NOT_FOUND)

    if not query.startswith(_KEY_FIELD) or fingerprint(query[len(_KEY_FIELD) :]) != key_print:
        return _refusal(_FORBIDDEN)
    challenge = _header(head, lowered, b"sec-websocket-key")
    if not challenge:
        return _refusal(_BAD)
    proof = sha1(challenge + _WEBSOCKET_GUID).digest()
    return path, _UPGRADE + b2a_base64(proof).strip() + b"\r\n\r\n"


def _header(head: bytes, lowered: bytes, name: bytes) -> bytes:
    """The value of the first header of that name, or nothing."""
    at = lowered.find(b"\r\n" + name + b":")
    return head[at + len(name) + 3 : head.find(b"\r\n", at + 2)].strip() if at >= 0 else b""


def _refusal(status: bytes) -> "tuple[None, bytes]":
    return None, b"HTTP/1.1 " + status + b"\r\nContent-Length: 0\r\nConnection: close\r\n\r\n"

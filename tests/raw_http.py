"""Requests that no HTTP library would send, written byte by byte to a test's own portal."""

import http.client
import json
import socket
from dataclasses import dataclass

JSON, FORM = "application/json", "application/x-www-form-urlencoded"
MULTIPART, CLOSING = "multipart/form-data; boundary=EDGE", b"--EDGE--\r\n"


@dataclass
class Answer:
    status: int
    content: bytes

    def json(self):
        return json.loads(self.content)


def part(name, value, filename=None, headers=""):
    """One part of a multipart body. Latin-1 lets a test put any byte in a header."""
    filename = f'; filename="{filename}"' if filename else ""
    head = f'--EDGE\r\nContent-Disposition: form-data; name="{name}"{filename}\r\n{headers}\r\n'
    return head.encode("latin-1") + value + b"\r\n"


def in_chunks(body, size=1000):
    pieces = [body[at : at + size] for at in range(0, len(body), size)]
    return b"".join(b"%x\r\n%s\r\n" % (len(piece), piece) for piece in [*pieces, b""])


def send(portal, method, path, body=b"", kind=JSON, *, chunked=False, cut=0, headers=None):
    """`cut` is how many of the last bytes never come. The answer is still listened for."""
    framing = {"Transfer-Encoding": "chunked"} if chunked else {"Content-Length": len(body)}
    fields = {"Host": "127.0.0.1", "Content-Type": kind, **framing, **(headers or {})}
    head = "".join(f"{name}: {value}\r\n" for name, value in fields.items())
    wire = f"{method} {path} HTTP/1.1\r\n{head}\r\n".encode()
    wire += in_chunks(body) if chunked else body
    with socket.create_connection(("127.0.0.1", portal.port), timeout=60) as connection:
        connection.sendall(wire[: len(wire) - cut])
        if cut:
            connection.shutdown(socket.SHUT_WR)
        response = http.client.HTTPResponse(connection)
        response.begin()
        return Answer(response.status, response.read())

"""Waitress, for `perinata serve`.

Left alone, it copies a request's whole body to the system's temporary folder before the application sees the request.
Here the guard is first asked about the headers, and a body that it admits waits in the data folder.
"""

import io
import logging
import sys
from contextlib import suppress
from copy import copy
from tempfile import SpooledTemporaryFile
from typing import IO, Any

import waitress
from flask import Flask
from waitress.channel import HTTPChannel
from waitress.parser import HTTPRequestParser
from waitress.server import BaseWSGIServer
from waitress.task import WSGITask
from werkzeug.wrappers import Response

from perinata.server import bodies
from perinata.server.context import WORKSPACE_KEY


def listening(server: Flask, host: str, port: int) -> Any:
    """Bound to its port, and ready to `run`."""

    class Channel(_Channel):
        application = server

    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    sockets: dict[int, Any] = {}
    # The guard has the limits on bodies. An answer is in memory already, so it need not go to a temporary file.
    unlimited = {"max_request_body_size": sys.maxsize, "outbuf_overflow": sys.maxsize}
    listener = waitress.create_server(server, map=sockets, host=host, port=port, threads=8, ident=None, **unlimited)
    for each in sockets.values():
        if isinstance(each, BaseWSGIServer):
            each.channel_class = Channel
    return listener


class _Channel(HTTPChannel):  # type: ignore[misc]
    application: Flask
    ignored_bytes: int | None = None
    """After a refusal. Closing at once would reset the connection, and the sender would miss the cause."""

    def parser_class(self, adjustments: Any) -> "_Parser":
        return _Parser(adjustments, self)

    def received(self, data: bytes) -> object:
        if self.ignored_bytes is None:
            return super().received(data)
        self.ignored_bytes += len(data)
        self.will_close = self.ignored_bytes > bodies.most_upload_bytes()
        return True

    def refuse(self, answer: Response) -> None:
        if self.requests:  # an earlier request on this connection is still being answered
            self.will_close = True
        else:
            answer.headers["Connection"] = "close"
            sent = f"HTTP/1.1 {answer.status}\r\n{answer.headers}".encode("latin-1") + answer.get_data()
            with self.outbuf_lock:
                self.outbufs[-1].append(sent)
                self.total_outbufs_len += len(sent)
        self.ignored_bytes = 0


class _Parser(HTTPRequestParser):  # type: ignore[misc]
    def __init__(self, adjustments: Any, channel: _Channel) -> None:
        super().__init__(adjustments)
        self._channel = channel

    def received(self, data: bytes) -> int:
        had_headers = self.headers_finished
        try:
            consumed: int = super().received(data)
        except OSError as error:  # the disk has filled meanwhile
            return self._refuse(self._ask(error), data)
        is_large = self.chunked or self.content_length >= self.adj.inbuf_overflow
        if is_large and not had_headers and not self.completed:
            answer = self._ask(None)
            if answer.status_code != bodies.ADMITTED:
                return self._refuse(answer, data)
            self.adj: Any = copy(self.adj)
            self.adj.max_request_body_size = int(answer.headers[bodies.MOST_BYTES]) + 1
            folder = self._channel.application.config[WORKSPACE_KEY].uploads
            self.body_rcv.buf = _Body(self.adj.inbuf_overflow, dir=folder)
        return consumed

    def _ask(self, failure: OSError | None) -> Response:
        """It holds up the other connections, but only for as long as finding an account takes."""
        environ = WSGITask(self._channel, _Head(self)).get_environment() | {bodies.NOT_YET_READ: failure}
        return Response.from_app(self._channel.application, environ, buffered=True)

    def _refuse(self, answer: Response, data: bytes) -> int:
        self._channel.refuse(answer)
        self.completed = self.empty = True  # so waitress drops it
        self.expect_continue = False
        with suppress(OSError):
            self.close()
        return len(data)


class _Head:
    """A request without its body."""

    def __init__(self, request: _Parser) -> None:
        vars(self).update(vars(request), version=request.version, get_body_stream=io.BytesIO)


class _Body(SpooledTemporaryFile[bytes]):
    """What waitress asks of a buffer."""

    def __init__(self, in_memory_bytes: int, **where: Any) -> None:
        super().__init__(in_memory_bytes, **where)
        self._length = 0

    def __len__(self) -> int:
        return self._length

    def append(self, data: bytes) -> None:
        self._length += len(data)
        self.write(data)
        self.flush()  # so that a full disk shows while it can be answered

    def getfile(self) -> IO[bytes]:
        self.seek(0)
        return self

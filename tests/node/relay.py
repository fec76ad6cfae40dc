"""A WebSocket relay between a worker and a node, which lets a test act just before a request arrives."""

import json
from contextlib import ExitStack, closing, contextmanager, suppress
from threading import Thread

from websockets.exceptions import WebSocketException
from websockets.sync.client import connect
from websockets.sync.server import serve

OPTIONS = {"max_size": None, "compression": None, "ping_interval": None}


@contextmanager
def relayed(url, before_request):
    """Gives the address for the worker. A request still reaches the node if the worker dies meanwhile."""

    def converse(worker):
        with suppress(OSError, WebSocketException):
            node = connections.enter_context(connect(url, proxy=None, **OPTIONS))
            Thread(target=pass_replies, args=(node, worker), daemon=True).start()
            for request in worker:
                before_request(json.loads(request))
                node.send(request)

    with ExitStack() as connections, serve(converse, "127.0.0.1", 0, **OPTIONS) as server:
        Thread(target=server.serve_forever, daemon=True).start()
        yield f"ws://127.0.0.1:{server.socket.getsockname()[1]}"


def pass_replies(node, worker):
    with closing(worker), suppress(WebSocketException):
        for reply in node:
            worker.send(reply)


def is_transaction(request):
    return request["method"].startswith("author_submit")

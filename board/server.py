"""Serving the board on this computer alone."""

import gc
import secrets
import socket
import threading
import webbrowser
from collections.abc import Callable
from contextlib import suppress
from types import FrameType

import uvicorn

from ..optimizer.evolution.warm_up import compile_kernels
from ..records.options import option
from ..scenarios import InputError
from .desk import Desk
from .guard import Guard
from .routes import application

_LOOPBACK = "127.0.0.1"
_GRACE_SECONDS = 2
_FIRST_VIEW_SECONDS = 1.0
"""Loading the kernels holds Python's lock, so it leaves the first view so much time."""


class _Server(uvicorn.Server):
    def __init__(self, config: uvicorn.Config, desk: Desk) -> None:
        super().__init__(config)
        self._desk = desk

    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        """End a running search at once, and not after the last request."""
        self._desk.close()
        super().handle_exit(sig, frame)


def serve(desk: Desk, port: int, announce: Callable[[str], None], opens_browser: bool) -> None:
    """Serve until Ctrl-C. `announce` gets the address as soon as it can be opened."""
    try:
        listener = socket.create_server((_LOOPBACK, port))
    except (OSError, OverflowError) as error:
        cause = f"port {port} cannot be used ({error}); 0 takes any free one"
        raise InputError(cause, option("port")) from None
    # asyncio does this only for its own sockets. Without it, each answer waits for an ACK.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    port = listener.getsockname()[1]
    token = secrets.token_urlsafe(24)
    config = uvicorn.Config(
        Guard(application(desk, token), token, port),
        log_level="warning",
        access_log=False,  # It would hold the token.
        lifespan="off",
        ws="none",
        proxy_headers=False,
        timeout_graceful_shutdown=_GRACE_SECONDS,
    )
    desk.state()  # The view is then remembered.
    gc.freeze()
    address = f"http://{_LOOPBACK}:{port}/?token={token}"
    try:
        with listener, suppress(KeyboardInterrupt):
            announce(address)
            _in_background(_FIRST_VIEW_SECONDS, compile_kernels)
            if opens_browser:
                _in_background(0, lambda: webbrowser.open(address))
            _Server(config, desk).run([listener])
    finally:
        desk.close()


def _in_background(delay: float, work: Callable[[], object]) -> None:
    timer = threading.Timer(delay, work)
    timer.daemon = True
    timer.start()

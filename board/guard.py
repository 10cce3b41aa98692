"""Keeps out everybody but the planner who has the printed address."""

import secrets

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_USUAL_PORT = 80  # A browser leaves it out of an address.
_HEADERS = {
    "Cache-Control": "no-store",
    "Referrer-Policy": "same-origin",  # The address holds the token.
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Frame-Options": "DENY",
}


class Guard:
    """Refuses a request without the `token`, and one that is meant for or comes from another site.

    The host is checked because a foreign site can make its own name stand for this computer.
    """

    def __init__(self, app: ASGIApp, token: str, port: int) -> None:
        self._app = app
        self._token = token.encode()
        endings = [f":{port}", ""] if port == _USUAL_PORT else [f":{port}"]
        self._hosts = {name + end for name in ("127.0.0.1", "localhost") for end in endings}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        if scope["type"] != "http":
            return
        refusal = PlainTextResponse("Open the whole address that `ambro board` has printed.", 403)
        await (self._app if self._admits(Request(scope)) else refusal)(scope, receive, send_guarded)

    def _admits(self, request: Request) -> bool:
        host = request.headers.get("host")
        is_own = host in self._hosts and request.headers.get("origin") in (None, f"http://{host}")
        given = request.query_params.get("token", "").encode()
        return is_own and secrets.compare_digest(given, self._token)

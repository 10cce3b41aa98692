"""The board's web application: one page, its scripts, and the requests that they make."""

import secrets
from collections.abc import Callable
from contextlib import nullcontext
from importlib.resources import files
from typing import Any

import msgspec
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import HTMLResponse, Response
from starlette.routing import Route
from starlette.types import ASGIApp, Receive, Scope, Send

from ..planner.chances import with_chances
from ..plots.pages import CHART_SCRIPTS, assets_in, template
from ..records import limits
from ..records.collector import collector_paused
from ..scenarios import InputError
from . import downloads, intake, views
from .actions import AnyAction
from .desk import Desk
from .remarks import worded
from .store import StaleError

_POLICY = "default-src 'self'; img-src 'self' data:; style-src 'unsafe-inline'; base-uri 'none'"
_SMALL = limits.MEGABYTE
_LARGE = limits.RESULT_BYTES * 4 // 3 + _SMALL  # Files come in base 64.


class _Step(msgspec.Struct):
    revision: int


class _Choice(msgspec.Struct):
    revision: int
    number: int
    name: str | None = None


class _Opening(intake.Intake, frozen=True):
    revision: int = -1


class _TooLargeError(InputError):
    """A request's body is past its limit."""


def application(desk: Desk, token: str) -> ASGIApp:
    """All routes. A request names a day, a step or one of a few fixed files, and never a path."""
    folder = files(__package__) / "page"
    scripts = CHART_SCRIPTS | assets_in(folder, ".js")

    def page(_: Request) -> Response:
        nonce = secrets.token_urlsafe()
        addresses = {f"ambro/{name}": f"./{name}?token={token}" for name in scripts}
        html = template(folder, "board.html").render(nonce=nonce, imports={"imports": addresses})
        policy = f"{_POLICY}; script-src 'self' 'nonce-{nonce}'"
        return HTMLResponse(html, headers={"Content-Security-Policy": policy})

    def script(name: str) -> Route:
        return Route(f"/{name}", lambda _: Response(scripts[name], media_type="text/javascript"))

    def download(name: str) -> Route:
        def respond(_: Request) -> Response:
            headers = {"Content-Disposition": f'attachment; filename="{name}"'}
            content = downloads.content(name, desk.day)
            return Response(content, headers=headers, media_type="application/octet-stream")

        return Route(f"/{name}", respond)

    def chances() -> views.View:
        return {
            "revision": desk.store.revision,
            "orders": views.orders_view(with_chances(desk.day.planned)),
        }

    def preview(choice: _Choice) -> views.View:
        plan = desk.choice(choice.number, choice.name or "").planned
        return views.plan_view(with_chances(plan))

    routes = [
        Route("/", page),
        *map(script, scripts),
        *map(download, downloads.NAMES),
        _get("/state", desk.state),
        _get("/progress", desk.progress),
        _get("/chances", chances),
        _get("/load", lambda: views.load_view(desk.day.planned)),
        _post("/read", intake.Intake, lambda request: desk.read(request).account, _LARGE),
        _post("/open", _Opening, lambda request: desk.open(request.revision, request), _LARGE),
        _post("/act", AnyAction, desk.act),
        _post("/stop", _Step, lambda _: desk.stop()),
        _post("/undo", _Step, lambda step: desk.step(step.revision, -1)),
        _post("/redo", _Step, lambda step: desk.step(step.revision, 1)),
        _post("/preview", _Choice, preview),
        _post("/take", _Choice, lambda choice: desk.take(*msgspec.structs.astuple(choice))),
    ]
    return _without_collecting(Starlette(routes=routes, exception_handlers={InputError: _refusal}))


def _without_collecting(app: ASGIApp) -> ASGIApp:
    """Put the collection of garbage off until a change has been answered."""

    async def handle(scope: Scope, receive: Receive, send: Send) -> None:
        with collector_paused() if scope["method"] == "POST" else nullcontext():
            await app(scope, receive, send)

    return handle


def _get(path: str, answer: Callable[[], object]) -> Route:
    return Route(path, lambda _: _json(answer()))


def _post(path: str, kind: Any, answer: Callable[[Any], object], limit: int = _SMALL) -> Route:
    async def endpoint(request: Request) -> Response:
        body = bytearray()
        async for chunk in request.stream():
            body += chunk
            if len(body) > limit:
                raise _TooLargeError("this is past the size limit")
        try:
            given = msgspec.json.decode(body, type=kind)
        except (msgspec.DecodeError, RecursionError) as error:
            raise InputError(f"this request cannot be read: {error}") from None
        return await run_in_threadpool(lambda: _json(answer(given)))

    return Route(path, endpoint, methods=["POST"])


def _json(value: object, status: int = 200) -> Response:
    return Response(msgspec.json.encode(value), status, media_type="application/json")


def _refusal(_: Request, error: Exception) -> Response:
    assert isinstance(error, InputError)
    status = {StaleError: 409, _TooLargeError: 413}.get(type(error), 422)
    return _json({"problems": list(map(worded, error.lines))}, status)

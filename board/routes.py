"""The board's web application: one page, its scripts, and the requests that they make."""

import secrets
from collections.abc import Callable
from contextlib import nullcontext
from importlib.resources import files
from typing import Any

import msgspec
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect, Request
from starlette.responses import HTMLResponse, Response
from starlette.routing import Route
from starlette.types import ASGIApp, Receive, Scope, Send

from ..plots.pages import CHART_SCRIPTS, assets_in, template
from ..records import limits
from ..records.collector import collector_paused
from ..scenarios import InputError
from . import downloads, views
from .actions import AnyAction
from .day import Day
from .desk import Desk
from .dropped import RECIPE
from .moving import MoveAction
from .remarks import worded
from .requests import OfferSeconds
from .store import StaleError
from .typed import LABELS, DoubtError
from .uploads import Intake

_POLICY = "default-src 'self'; img-src 'self' data:; style-src 'unsafe-inline'; base-uri 'none'"
_SMALL = limits.MEGABYTE
_LARGE = limits.UPLOAD_BYTES * 4 // 3 + _SMALL  # Files come in base 64.


class _Step(msgspec.Struct):
    revision: int


class _Choice(msgspec.Struct):
    revision: int
    number: int
    name: str | None = None


class _Opening(Intake, frozen=True):
    revision: int = -1
    seconds: OfferSeconds = 0


class _Sought(msgspec.Struct):
    text: str = ""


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
        def respond(request: Request) -> Response:
            headers = {"Content-Disposition": f'attachment; filename="{name}"'}
            content = downloads.content(name, shown(request))
            return Response(content, headers=headers, media_type="application/octet-stream")

        return Route(f"/{name}", respond)

    def of_recipe(request: Request) -> Response:
        name = request.query_params.get("file", RECIPE)
        content = downloads.recipe_file(name, desk.store.index.recipe, shown(request))
        return Response(content, media_type="application/octet-stream")

    def shown(request: Request) -> Day:
        """The day in force, or the choice of an offer that the page shows in its place."""
        query = request.query_params
        return desk.choice(query.get("number"), query["name"]) if "name" in query else desk.day

    def chances(_: Request) -> views.View:
        return {"revision": desk.store.revision, **views.chances_view(desk.day)}

    def preview(choice: _Choice) -> views.View:
        day = desk.choice(choice.number, choice.name or "")
        return views.plan_view(views.with_its_chances(day))

    routes = [
        Route("/", page),
        *map(script, scripts),
        *map(download, downloads.NAMES),
        Route(f"/{RECIPE}", of_recipe),
        _get("/state", lambda _: desk.state()),
        _get("/progress", lambda _: desk.progress()),
        _get("/chances", chances),
        _get("/load", lambda request: views.load_view(shown(request))),
        _get("/morning", lambda request: views.morning_view(shown(request))),
        _post("/bookings", _Sought, lambda sought: views.bookings_view(desk.day, sought.text)),
        _post("/landing", MoveAction, desk.landing),
        _post("/rehearse", MoveAction, desk.rehearse),
        _post("/read", Intake, lambda request: desk.read(request).account, _LARGE),
        _post("/open", _Opening, lambda it: desk.open(it.revision, it, it.seconds), _LARGE),
        _post("/act", AnyAction, desk.act),
        _post("/stop", _Step, lambda _: desk.stop()),
        _post("/undo", _Step, lambda step: desk.step(step.revision, -1)),
        _post("/redo", _Step, lambda step: desk.step(step.revision, 1)),
        _post("/preview", _Choice, preview),
        _post("/take", _Choice, lambda choice: desk.take(*msgspec.structs.astuple(choice))),
    ]
    handlers = {InputError: _refusal, ClientDisconnect: _unheard}
    return _without_collecting(Starlette(routes=routes, exception_handlers=handlers))


def _without_collecting(app: ASGIApp) -> ASGIApp:
    """Put the collection of garbage off until a change has been answered."""

    async def handle(scope: Scope, receive: Receive, send: Send) -> None:
        with collector_paused() if scope["method"] == "POST" else nullcontext():
            await app(scope, receive, send)

    return handle


def _get(path: str, answer: Callable[[Request], object]) -> Route:
    return Route(path, lambda request: _json(answer(request)))


def _post(path: str, kind: Any, answer: Callable[[Any], object], limit: int = _SMALL) -> Route:
    async def endpoint(request: Request) -> Response:
        body = bytearray()
        async for chunk in request.stream():
            body += chunk
            if len(body) > limit:
                raise _TooLargeError("this is past the size limit")
        try:
            given = msgspec.json.decode(body, type=kind)
        except (msgspec.DecodeError, RecursionError, UnicodeError) as error:
            raise InputError(f"this request cannot be read: {error}") from None
        return await run_in_threadpool(lambda: _json(answer(given)))

    return Route(path, endpoint, methods=["POST"])


def _json(value: object, status: int = 200) -> Response:
    return Response(msgspec.json.encode(value), status, media_type="application/json")


def _refusal(_: Request, error: Exception) -> Response:
    assert isinstance(error, InputError)
    status = {StaleError: 409, _TooLargeError: 413}.get(type(error), 422)
    field = next((name for name, label in LABELS.items() if label == error.place), None)
    said = {
        "problems": list(map(worded, error.lines)),
        "field": field,
        "cause": error.cause if field else None,
    }
    return _json(said | {"isDoubt": isinstance(error, DoubtError)}, status)


def _unheard(_: Request, __: Exception) -> Response:
    """The answer to a client that has hung up."""
    return Response(status_code=400)

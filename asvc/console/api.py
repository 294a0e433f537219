"""The HTTP API, and the guard that every request passes. docs/console-api.md is the reference."""

from collections.abc import Callable
from math import isfinite
from pathlib import Path
from typing import Any, TypeVar

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import StreamingResponse
from starlette.datastructures import Headers, MutableHeaders
from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from asvc.console import bodies
from asvc.console.access import Access, User
from asvc.console.feed import Feed, frame
from asvc.console.gateway import OperatorGateway, Refusal, RefusedError, refused
from asvc.console.playback import Playback
from asvc.console.source import Source, Trainer
from jop_adapter.codec import Decoder, MalformedError, encode
from jop_adapter.prompts import Answer, Words

API = "/api/v1"
_MAX_BODY_BYTES = 32 * 2**10
_STATIC = Path(__file__).parent / "static"
_MEDIA = {".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}
_DECODERS: dict[type, Decoder[Any]] = {kind: Decoder(kind, finite=True) for kind in bodies.KINDS}

T = TypeVar("T")


def _json(value: object, status: int = 200) -> Response:
    headers = {"WWW-Authenticate": "Bearer"} if status == 401 else None
    return Response(value if isinstance(value, str) else encode(value), status, headers, "application/json")


class _Guard:
    """Host and origin for everything; a token for the API; and an operator's token for anything but looking."""

    def __init__(self, app: ASGIApp, access: Access) -> None:
        self._app, self._access = app, access

    def _admit(self, scope: Scope) -> User | None:
        headers = Headers(scope=scope)
        host, origin = headers.get("host", ""), headers.get("origin")
        if not self._access.answers_to(host, scope["server"][0]):
            raise refused(
                403, "The console does not answer under this host name", "Pod tímto jménem konzole neodpovídá"
            )
        if origin is not None and origin.lower() not in (f"http://{host}".lower(), f"https://{host}".lower()):
            raise refused(403, "The request comes from another site", "Požadavek přichází z jiného webu")
        looks = scope["method"] in ("GET", "HEAD")
        if looks and not scope["path"].startswith("/api/"):
            return None
        scheme, _, token = headers.get("authorization", "").partition(" ")
        user = self._access.user_with(token.strip()) if scheme.lower() == "bearer" else None
        if user is None:
            raise refused(401, "The token is missing or not known", "Token chybí nebo není znám")
        if not looks and user.role != "operator":
            raise refused(403, "A viewer can change nothing", "Pozorovatel nemůže nic měnit")
        return user

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        try:
            scope["user"] = self._admit(scope)
        except RefusedError as error:
            await _json(error.refusal, error.status)(scope, receive, send_guarded)
        else:
            await self._app(scope, receive, send_guarded)


async def _read(request: Request, kind: type[T]) -> T:
    body = b""
    try:
        async for chunk in request.stream():
            if len(body := body + chunk) > _MAX_BODY_BYTES:
                raise refused(413, "The request is too large", "Požadavek je příliš velký")
        value: T = _DECODERS[kind](body)
    except (MalformedError, ClientDisconnect) as error:
        raise refused(400, f"Malformed request: {error}", f"Chybný požadavek: {error}") from None
    return value


def make_app(
    source: Source, feed: Feed, gateway: OperatorGateway, access: Access, show_status: Callable[[], None]
) -> ASGIApp:
    app = FastAPI(openapi_url=None)

    @app.exception_handler(RefusedError)
    async def refusal(_: Request, error: RefusedError) -> Response:
        return _json(error.refusal, error.status)

    @app.exception_handler(RequestValidationError)
    async def malformed(_: Request, error: RequestValidationError) -> Response:
        cause = f"{error.errors()[0]['loc'][-1]}: {error.errors()[0]['msg']}"
        return _json(Refusal(Words(f"Malformed request: {cause}", f"Chybný požadavek: {cause}")), 400)

    _add_looking(app, source, feed, gateway)
    _add_acts(app, gateway)
    _add_training(app, source, show_status)
    files = {path.name: (path.read_bytes(), _MEDIA[path.suffix]) for path in _STATIC.iterdir() if path.suffix in _MEDIA}

    @app.get("/")
    @app.get("/{name}")
    async def page(name: str = "index.html") -> Response:
        if name not in files:
            raise refused(404, "There is no such page", "Taková stránka není")
        return Response(files[name][0], media_type=files[name][1])

    return _Guard(app, access)


def _add_looking(app: FastAPI, source: Source, feed: Feed, gateway: OperatorGateway) -> None:
    @app.get(f"{API}/me")
    async def me(request: Request) -> Response:
        return _json({"name": request.user.name, "role": request.user.role})

    @app.get(f"{API}/state")
    async def state(at: float | None = None, since: float | None = None) -> Response:
        if at is None:
            return _json(frame(source.board.values))
        if not isinstance(source, Playback) or not isfinite(at + (since or 0)):
            raise refused(400, "`at` is a time in a logged day", "`at` je čas v zaznamenaném dni")
        return _json(source.frame_at(at, since))

    @app.get(f"{API}/events")
    async def events() -> Response:
        return StreamingResponse(feed.events(), media_type="text/event-stream", headers={"X-Accel-Buffering": "no"})

    @app.get(f"{API}/menu")
    async def menu(element: str) -> Response:
        area = source.board.area
        kinds = (
            area.sections,
            area.signals,
            area.line_tracks,
            area.overlays,
            area.crossings,
            area.zones,
            area.stations,
        )
        if not any(element in kind for kind in kinds):
            raise refused(404, "The area has no such element", "Oblast takový prvek nemá")
        shown = await gateway.menu(element)
        faults = bodies.faults_of(area, element) if source.trainer else []
        return _json({"element": element, "state": shown.state, "commands": shown.commands, "faults": faults})

    @app.get(f"{API}/forecast")
    async def forecast() -> Response:
        return _json(await gateway.forecast())


def _add_acts(app: FastAPI, gateway: OperatorGateway) -> None:
    @app.post(f"{API}/commands")
    async def command(request: Request) -> Response:
        body = await _read(request, bodies.Commanded)
        body.check()
        await gateway.command(request.user.name, body.command, body.cautions, body.sequence)
        return _json({})

    @app.post(f"{API}/answers")
    async def answer(request: Request) -> Response:
        body = await _read(request, bodies.Answered)
        await gateway.answer(request.user.name, Answer(body.prompt, body.accept, body.route), body.sequence)
        return _json({})

    @app.post(f"{API}/instructions")
    async def instruct(request: Request) -> Response:
        body = await _read(request, bodies.Instructed)
        body.check()
        await gateway.instruct(request.user.name, body.instruction)
        return _json({})

    @app.post(f"{API}/previews")
    async def preview(request: Request) -> Response:
        body = await _read(request, bodies.Instructed)
        body.check()
        return _json(await gateway.forecast(body.instruction))


def _add_training(app: FastAPI, source: Source, show_status: Callable[[], None]) -> None:
    def trainer() -> Trainer:
        if source.trainer is None:
            raise refused(409, "This console does not run the simulated centre", "Tato konzole simulaci neřídí")
        return source.trainer

    @app.post(f"{API}/training/pace")
    async def pace(request: Request) -> Response:
        body, held = await _read(request, bodies.Paced), trainer().pace
        body.check()
        held.speed = body.speed or held.speed
        held.paused = held.paused if body.paused is None else body.paused
        held.slows = held.slows if body.slows is None else body.slows
        trainer().pace_changed()
        show_status()
        return _json({})

    @app.post(f"{API}/training/faults")
    async def inject(request: Request) -> Response:
        board, by = source.board, request.user.name
        fault = (await _read(request, bodies.Broken)).fault(board.area)
        trainer().inject(by, fault)
        board.put(f"fault/{fault.element}/{fault.kind}", fault if fault.present else None)
        board.log(source.status().time_s, fault, by)
        return _json({})

    @app.post(f"{API}/training/delays")
    async def delay(request: Request) -> Response:
        board, by = source.board, request.user.name
        delay = (await _read(request, bodies.Delayed)).delay(board.runs)
        trainer().inject(by, delay)
        board.log(source.status().time_s, delay, by)
        return _json({})

"""Starting the app: its address, its routes and its guard."""

import asyncio
import os
import secrets
import socket
import webbrowser
from collections.abc import Awaitable, Callable
from importlib.resources import files
from pathlib import Path
from urllib.parse import quote

import uvicorn
from fastapi import FastAPI, Response
from fastapi.responses import RedirectResponse
from nicegui import app, background_tasks, ui

from ...errors import LevelgridError, refuse_argument
from .. import api
from .folder import AppFolder
from .frame import SCREENS, frame
from .guard import Guard
from .screens import data, design, explore, hand_over, start, studies
from .worker import Superseded
from .workspace import Workspace

LOOPBACK = "127.0.0.1"
_DRAWN_BY = dict(zip(SCREENS, (start, data, design, explore, studies, hand_over), strict=True))


def serve(target: Path, port: int | None, browser: bool) -> None:
    """`target` is a case file, or the folder to work in."""
    target = target.expanduser().resolve()
    if not target.exists():
        raise refuse_argument("CASE", f"There is no {target}. Give a case file or a folder, or neither for this one.")
    workspace = Workspace(AppFolder(target if target.is_dir() else target.parent))
    # Messages then name an upload as the user does.
    os.chdir(workspace.folder.path)
    if not target.is_dir():
        workspace.open(target.name)
    listener, token = _listening(port or 0), secrets.token_urlsafe(32)
    host = f"{LOOPBACK}:{listener.getsockname()[1]}"
    address = f"http://{host}{'/' if target.is_dir() else '/explore'}?token={token}"
    guard = Guard(_routes(workspace), host, token, api.largest_file_bytes())
    print(address, flush=True)
    print(f"levelgrid works in {workspace.folder.path}. Press Ctrl-C to end it.", flush=True)
    if browser:
        app.on_startup(lambda: asyncio.to_thread(webbrowser.open, address))
    config = uvicorn.Config(guard, log_level="warning", proxy_headers=False, timeout_graceful_shutdown=1)
    try:
        uvicorn.Server(config).run([listener])
    except KeyboardInterrupt:
        pass
    finally:
        workspace.runs.end()
        workspace.studies.end()
        for draft in (draft for draft in workspace.drafts.values() if draft.unsaved):
            kept = workspace.folder.add(f"{draft.file.stem}-unsaved{draft.file.suffix}", draft.text.encode())
            print(f"The unsaved changes to {draft.file.name} are in {kept.name}.")


def _listening(port: int) -> socket.socket:
    try:
        return socket.create_server((LOOPBACK, port))
    except OSError:
        raise refuse_argument(
            "port", f"{port} is taken, or not allowed. Give another, or none for a free one."
        ) from None


def _routes(workspace: Workspace) -> FastAPI:
    server = FastAPI(openapi_url=None)
    style = files(__package__).joinpath("app.css").read_text("utf-8")

    def page(route: str) -> Callable[[], Awaitable[Response | None]]:
        async def drawn() -> Response | None:
            if route != "/" and workspace.open_draft is None:
                return RedirectResponse("/")
            ui.add_css(style)
            with frame(workspace, route):
                await _DRAWN_BY[route].draw(workspace)
            return None

        return drawn

    for route, title in SCREENS.items():
        ui.page(route, title=f"{title} · levelgrid", response_timeout=120, reconnect_timeout=30)(page(route))

    @server.get("/download/{name}")
    def download(name: str) -> Response:
        if (offered := workspace.downloads.get(name)) is None:
            return Response("There is no such download. Open Hand over again.", 404, media_type="text/plain")
        content = offered if isinstance(offered, bytes) else workspace.folder.inside(offered).read_bytes()
        headers = {"Content-Disposition": f"attachment; filename*=utf-8''{quote(name)}", "Cache-Control": "no-store"}
        return Response(content, media_type="application/octet-stream", headers=headers)

    async def warm_up() -> None:
        try:
            if workspace.open_draft is None:
                await workspace.runs.do("warm_up")
        except (Superseded, LevelgridError):
            return
        await workspace.aside(api.schema)

    def once_shown() -> None:
        """The heavy imports wait until the first page is there."""
        if not warmed:
            warmed.append(background_tasks.create(warm_up()))

    warmed: list[object] = []
    app.on_connect(once_shown)
    ui.run_with(server, favicon="⚡", language="en-GB", show_welcome_message=False)
    return server

"""Who is let in. It wraps the whole server, so it covers pages, the websocket, uploads and downloads alike."""

import secrets
from dataclasses import dataclass

from starlette.datastructures import MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import HTTPConnection
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_HEADERS = {
    "Content-Security-Policy": "frame-ancestors 'none'",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}
_FORM_BYTES = 10_000
"""What an upload's form adds to its file."""


@dataclass(frozen=True)
class Guard:
    inner: ASGIApp
    host: str
    """With its port."""
    token: str
    largest_file_bytes: int

    @property
    def cookie(self) -> str:
        """Cookies do not tell ports apart, so its name does."""
        return f"levelgrid_{self.host.rpartition(':')[2]}"

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            return await self.inner(scope, receive, send)
        request, limit, received = HTTPConnection(scope), self.largest_file_bytes + _FORM_BYTES, 0
        too_large = f"A file holds at most {self.largest_file_bytes / 1e6:g} MB."
        if (reason := self._refusal(request)) is not None:
            if scope["type"] == "websocket":
                return await send({"type": "websocket.close", "code": 1008})
            return await PlainTextResponse(reason, 403)(scope, receive, send)
        if int(request.headers.get("content-length", 0)) > limit:
            return await PlainTextResponse(too_large, 413)(scope, receive, send)

        async def counted() -> Message:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            if received > limit:
                raise HTTPException(413, too_large)
            return message

        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                headers.update(_HEADERS)
                if "token" in request.query_params:
                    headers.append("Set-Cookie", f"{self.cookie}={self.token}; HttpOnly; SameSite=Strict; Path=/")
            await send(message)

        return await self.inner(scope, counted, with_headers)

    def _refusal(self, request: HTTPConnection) -> str | None:
        headers, in_address = request.headers, self._is_token(request.query_params.get("token"))
        if headers.getlist("host") != [self.host]:
            return "This is not the app's address. Open the one that levelgrid app printed."
        # A page on another port of this machine counts as the same site, so the browser sends it the cookie too.
        elsewhere = headers.get("sec-fetch-site", "none") not in ("none", "same-origin") and not in_address
        if elsewhere or headers.get("origin", f"http://{self.host}") != f"http://{self.host}":
            return "A request from another page is refused."
        if not (in_address or self._is_token(request.cookies.get(self.cookie))):
            return "This needs the app's token. Open the whole address that levelgrid app printed."
        return None

    def _is_token(self, given: str | None) -> bool:
        return given is not None and secrets.compare_digest(given.encode(errors="replace"), self.token.encode())

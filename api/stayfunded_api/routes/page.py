"""The planner page and its files."""

import asyncio
import gzip
import re
from functools import cache
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path

from fastapi import APIRouter, Request, Response
from starlette.responses import FileResponse, HTMLResponse
from starlette.staticfiles import StaticFiles

from stayfunded_api.replies import has_etag

router = APIRouter(include_in_schema=False)

_FOLDER = Path(__file__).parents[1] / "static"
_files = StaticFiles(directory=_FOLDER, check_dir=False)

_RELATIVE_LINK = re.compile(r'\b(href|src)="(?![#/]|\w+:)')

_HEADERS = {
    "Content-Security-Policy": (
        # plotly sets styles inline, and draws heat maps as data images.
        "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; "
        "img-src 'self' data: blob:; connect-src 'self'; font-src 'self'; "
        "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-cache",  # kept, but checked by ETag, so an upgrade shows at once
}


@cache
def _plotly_script() -> Path:
    """Found without importing plotly, which would cost tens of megabytes."""
    spec = find_spec("plotly")
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError("plotly")
    return Path(spec.origin).parent / "package_data" / "plotly.min.js"


@cache
def _compressed_plotly() -> bytes:
    return gzip.compress(_plotly_script().read_bytes(), compresslevel=5)


@cache
def _page_under(prefix: str) -> str:
    """Relative links would miss the prefix where its address is typed without the last slash."""
    return _RELATIVE_LINK.sub(rf'\1="{prefix}/', (_FOLDER / "index.html").read_text("utf-8"))


def _accepts_gzip(request: Request) -> bool:
    refused = {}
    for entry in ",".join(request.headers.getlist("accept-encoding")).lower().split(","):
        coding, _, weight = "".join(entry.split()).partition(";")
        refused[coding] = bool(re.fullmatch(r"q=0(\.0*)?", weight))
    return not refused.get("gzip", refused.get("*", True))


@router.get("/")
async def get_page(request: Request) -> Response:
    if prefix := request.scope["root_path"]:
        return HTMLResponse(_page_under(prefix), headers=_HEADERS)
    return await get_file(request, "index.html")


@router.get("/static/plotly.min.js")
async def get_plotly(request: Request) -> Response:
    etag = f'W/"plotly-{version("plotly")}"'
    headers = {"ETag": etag, "Vary": "Accept-Encoding", "Cache-Control": "public, max-age=86400"}
    if has_etag(request, etag):
        return Response(status_code=304, headers=headers)
    if not _accepts_gzip(request):
        return FileResponse(_plotly_script(), 200, headers, "text/javascript")
    script = await asyncio.to_thread(_compressed_plotly)
    return Response(script, 200, headers | {"Content-Encoding": "gzip"}, "text/javascript")


@router.get("/static/{name:path}")
async def get_file(request: Request, name: str) -> Response:
    response = await _files.get_response(name, request.scope)
    response.headers.update(_HEADERS)
    return response

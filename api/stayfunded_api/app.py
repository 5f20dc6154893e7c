"""Puts the routes and the layers around them together."""

from collections.abc import Iterator
from functools import partial
from http import HTTPMethod
from ipaddress import ip_address

from fastapi import FastAPI, Request, Response
from fastapi_offline import FastAPIOffline
from starlette.exceptions import HTTPException
from starlette.routing import Match
from starlette.types import ASGIApp

from stayfunded.errors import StayfundedError
from stayfunded_api import openapi
from stayfunded_api.middleware.authentication import Authentication
from stayfunded_api.middleware.cors import Cors
from stayfunded_api.middleware.fast_path import FastPath
from stayfunded_api.middleware.host_guard import HostGuard
from stayfunded_api.middleware.proxies import ProxySupport
from stayfunded_api.middleware.request_log import RequestLog
from stayfunded_api.middleware.tracing import HideQuery, RestoreQuery
from stayfunded_api.problems import problem_response
from stayfunded_api.routes import (
    advice,
    allocations,
    assumptions,
    chances,
    clients,
    imports,
    jobs,
    markets,
    monitoring,
    outlines,
    page,
    policies,
    reviews,
    roll_forwards,
    tables,
)
from stayfunded_api.service import Service
from stayfunded_store.settings import Settings
from stayfunded_store.submissions import RELEASE
from stayfunded_store.tenants import load_keys


def create_routes() -> FastAPI:
    """The routes alone, which is enough for the OpenAPI document."""
    routes = FastAPIOffline(
        title="stayfunded",
        version=RELEASE,
        description=openapi.DESCRIPTION,
        redoc_url=None,
        static_url="/docs/files",
        swagger_ui_parameters={"validatorUrl": None},  # or it would call a site on the internet
        generate_unique_id_function=lambda route: route.name,
        separate_input_output_schemas=False,
        telemetry={"logs": False},  # they have exceptions' messages, which may quote a plan
        lifespan=lambda app: app.state.service.running(),
        exception_handlers=dict.fromkeys((StayfundedError, HTTPException, Exception), _explain),
    )
    book = assumptions, clients, chances, reviews, imports, roll_forwards
    solving = policies, outlines, allocations, tables
    for module in (*solving, *book, jobs, advice, markets, monitoring, page):
        routes.include_router(module.router)
    routes.add_middleware(RestoreQuery)
    routes.openapi = partial(openapi.complete, routes)  # type: ignore[method-assign]
    return routes


def create_app(settings: Settings, service: Service, host: str, port: int) -> ASGIApp:
    """The routes in their layers, from the inside out, for a listener at `host` and `port`."""
    routes = create_routes()
    routes.state.service = service
    app: ASGIApp = FastPath(HideQuery(routes, settings.root_path), service.policies)
    if keys := load_keys(settings):
        app = Authentication(app, keys)
    elif ip_address(host).is_loopback:
        app = HostGuard(app, settings, port)
    if settings.cors_origins:
        # Outside authentication: a preflight has no key, and a browser must be able to read a 401.
        app = Cors(app, settings.cors_origins)
    return RequestLog(ProxySupport(app, settings.root_path), service.tally)


async def _explain(request: Request, error: Exception) -> Response:
    response = problem_response(error)
    if response.status_code == 405:
        response.headers["Allow"] = ", ".join(_allowed_methods(request))
    return response


def _allowed_methods(request: Request) -> Iterator[str]:
    """The router itself names only those of the first route that has the path."""
    for method in HTTPMethod:
        scope = {**request.scope, "method": "GET" if method == "HEAD" else method.value}
        if any(route.matches(scope)[0] is Match.FULL for route in request.app.routes):
            yield method.value

"""Calls to a service, repeated while it is busy or away. All of the book's are safe to repeat."""

import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager
from typing import Any

import httpx

from stayfunded.errors import InputError, Mistake, StayfundedError
from stayfunded.progress import Progress

# Longer than a failover or a restart takes.
PATIENCE_SECONDS = 90


class ServiceError(StayfundedError):
    """The service cannot be reached, or refuses."""


class Connection:
    def __init__(self, url: str, key: str | None) -> None:
        headers = {"Authorization": f"Bearer {key.strip()}"} if key else {}
        try:
            self._http = httpx.Client(
                base_url=url if "://" in url else f"http://{url}",
                headers=headers,
                # Splitting a very large import takes minutes, during which nothing is sent back.
                timeout=httpx.Timeout(900, connect=10),
            )
        except (httpx.InvalidURL, UnicodeError):
            raise InputError.at("--url", "Check the URL, and that the key is plain text.") from None
        self._has_answered = False

    def close(self) -> None:
        self._http.close()

    def json(self, method: str, path: str, **options: Any) -> Any:
        with self.reply(method, path, **options) as response:
            response.read()
            try:
                return response.json()
            except ValueError:
                raise ServiceError(f"{self._http.base_url} is not a stayfunded service.") from None

    @contextmanager
    def reply(
        self,
        method: str,
        path: str,
        *,
        body: Callable[[], Iterable[bytes]] | None = None,
        params: dict[str, Any] | None = None,
        headers: dict[str, str] | None = None,
    ) -> Iterator[httpx.Response]:
        """A successful reply, whose content has not been read. `body` is called for each try."""
        given = {name: value for name, value in (params or {}).items() if value is not None}
        deadline = None
        while True:
            request = self._http.build_request(
                method, path, content=body and body(), params=given, headers=headers
            )
            try:
                response = self._http.send(request, stream=True)
            except httpx.TransportError as error:
                failure: StayfundedError = ServiceError(
                    f"Cannot reach {self._http.base_url}: {error}. Start the service, or set --url."
                )
                if not self._has_answered:
                    raise failure from None
            else:
                self._has_answered = True
                with closing(response):
                    try:
                        if response.is_success:
                            yield response
                            return
                        response.read()
                    except httpx.TransportError:
                        raise ServiceError("The reply was cut off. Run this again.") from None
                failure = _refusal(response)
                if response.status_code not in (429, 502, 503):
                    raise failure
            deadline = deadline or time.monotonic() + PATIENCE_SECONDS
            if time.monotonic() > deadline:
                raise failure
            time.sleep(1)

    def result(self, job: dict[str, Any], progress: Progress) -> Any:
        """Wait for a job to succeed."""
        while not job["finished_at"]:
            progress(job["progress"])
            job = self.json("GET", f"/v1/jobs/{job['id']}", headers={"Prefer": "wait=1"})
        if job["status"] != "succeeded":
            raise ServiceError(job["error"]["detail"] if job["error"] else "The job was canceled.")
        return job["result"]


def _refusal(response: httpx.Response) -> StayfundedError:
    if response.headers.get("content-type") != "application/problem+json":
        return ServiceError(f"{response.url.netloc.decode()} answered {response.status_code}.")
    problem = response.json()
    if problem.get("errors"):
        return InputError(Mistake(each["pointer"], each["detail"]) for each in problem["errors"])
    hint = " Set STAYFUNDED_API_KEY." if response.status_code == 401 else ""
    return ServiceError(problem["detail"] + hint)

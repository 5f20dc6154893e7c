"""The service's settings, from `STAYFUNDED_*` variables."""

import os
import re
from pathlib import Path
from typing import Annotated, Literal
from urllib.parse import urlsplit

from pydantic import Field, ValidationError, field_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from stayfunded.errors import StayfundedError
from stayfunded_store.address import Address, read_address

PREFIX = "STAYFUNDED_"

_PORT = 8000

# Packing or unpacking a table takes several times its size.
_LARGEST_WHOLE_TABLE_MB = 64

LogLevel = Literal["debug", "info", "warning", "error"]


class StartError(StayfundedError):
    """The service cannot start. The message is one line that says why and what to do."""


def _default_data_dir() -> Path:
    return Path(os.environ.get("XDG_DATA_HOME") or "~/.local/share") / "stayfunded"


def _default_workers() -> int:
    # A container often sees all of its host's cores, so more must be asked for.
    return min(os.cpu_count() or 1, 4)


class Settings(BaseSettings):
    model_config = SettingsConfigDict(
        env_prefix=PREFIX, env_ignore_empty=True, frozen=True, allow_inf_nan=False
    )

    redis_url: str | None = Field(None, repr=False)
    host: str = "127.0.0.1"
    port: int = Field(_PORT, ge=0, le=65535)
    data_dir: Path = Field(default_factory=_default_data_dir)
    workers: int = Field(default_factory=_default_workers, ge=1, le=256)

    api_keys: Annotated[tuple[str, ...], NoDecode] = Field((), repr=False)
    keys_file: Path | None = None
    allow_open_access: bool = False
    cors_origins: Annotated[tuple[str, ...], NoDecode] = ()
    allowed_hosts: Annotated[tuple[str, ...], NoDecode] = ()
    root_path: str = ""
    log_level: LogLevel = "info"

    queue_depth: int = Field(1000, ge=1)
    max_plan_size: int = Field(500_000, ge=1)
    job_seconds: float = Field(600, gt=0)
    lease_seconds: float = Field(10, ge=1)
    job_retention_hours: float = Field(24, gt=0, le=24 * 3650)
    table_ttl_days: float = Field(30, gt=0, le=3650)
    whole_table_minutes: float = Field(60, gt=0, le=3650 * 1440)
    whole_tables_mb: float = Field(128, ge=0, le=2**24)
    rebuild_wait_seconds: float = Field(20, ge=0)
    api_cache_mb: int = Field(256, ge=1)
    embedded_redis_mb: int = Field(1024, ge=4)

    @field_validator("api_keys", "cors_origins", "allowed_hosts", mode="before")
    @classmethod
    def _split_at_commas(cls, value: object) -> object:
        if not isinstance(value, str):
            return value
        # Dropping a list of blanks quietly would leave the service open.
        if not (items := [item.strip() for item in value.split(",") if item.strip()]):
            raise ValueError("it has commas or spaces but no entry")
        return items

    @field_validator("cors_origins")
    @classmethod
    def _check_origins(cls, origins: tuple[str, ...]) -> tuple[str, ...]:
        origins = tuple(origin.rstrip("/").lower() for origin in origins)
        for origin in origins:
            if origin != "*" and (not (parts := urlsplit(origin)).netloc or parts.path):
                raise ValueError("write each origin like https://app.example.com, with no path")
        return origins

    @field_validator("allowed_hosts")
    @classmethod
    def _check_hosts(cls, hosts: tuple[str, ...]) -> tuple[str, ...]:
        names = tuple(re.sub(r"\.?(:\d+)?$", "", host.lower()) for host in hosts)
        if not all(re.fullmatch(r"[\w.*-]+", name) for name in names):
            raise ValueError("write each name like planner.test or *.example.com, with no scheme")
        return names

    @field_validator("root_path")
    @classmethod
    def _check_root_path(cls, path: str) -> str:
        path = f"/{path.strip().strip('/')}".rstrip("/")
        if not re.fullmatch(r"(/(?!\.+(/|$))[\w.~-]+)*", path, re.ASCII):
            raise ValueError("write it like /planner, with only letters, digits and - _ . ~")
        return path

    @field_validator("port", mode="before")
    @classmethod
    def _ignore_service_link(cls, value: object) -> object:
        # Kubernetes and Docker links set STAYFUNDED_PORT=tcp://... for a Service of this name.
        return _PORT if isinstance(value, str) and value.startswith("tcp://") else value

    @field_validator("log_level", mode="before")
    @classmethod
    def _ignore_case(cls, value: object) -> object:
        return value.lower() if isinstance(value, str) else value

    @field_validator("redis_url")
    @classmethod
    def _check_redis_url(cls, url: str | None) -> str | None:
        if url is not None:
            read_address(url)
        return url

    @property
    def has_keys(self) -> bool:
        return bool(self.api_keys or self.keys_file)

    @property
    def largest_whole_table(self) -> float:
        """In bytes. A larger one would push most others out of an API process's memory."""
        return min(self.api_cache_mb / 4, _LARGEST_WHOLE_TABLE_MB) * 2**20

    def redis_address(self) -> Address:
        return read_address(self.required_redis_url())

    def required_redis_url(self) -> str:
        if self.redis_url is None:
            raise StartError(
                f"Set {PREFIX}REDIS_URL to the Redis server to use, such as "
                "redis://localhost:6379/0, or run `stayfunded serve`, which brings its own."
            )
        return self.redis_url


def load_settings(**flags: object) -> Settings:
    """The environment's settings, overridden by each flag that is not None."""
    given = {name: value for name, value in flags.items() if value is not None}
    try:
        return Settings(**given)  # type: ignore[arg-type]
    except ValidationError as error:
        first = error.errors()[0]
        name = str(first["loc"][0])
        source = f"--{name.replace('_', '-')}" if name in given else PREFIX + name.upper()
        reason = first["msg"].removeprefix("Value error, ")
        raise StartError(f"{source} is not valid: {reason[0].lower()}{reason[1:]}.") from None

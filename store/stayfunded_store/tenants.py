"""API keys, and the tenant and the access that each gives."""

import hashlib
import re
import tomllib
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from stayfunded.errors import InputError
from stayfunded.plans.models.fields import AnyCase, Name, Strict
from stayfunded.plans.parsing import validate
from stayfunded_store.keys import DEFAULT_TENANT
from stayfunded_store.settings import PREFIX, Settings, StartError

Access = Literal["read", "write"]


def _check_tenant(tenant: str) -> str:
    if not re.fullmatch(r"[A-Za-z0-9_.-]{1,64}", tenant):
        raise ValueError("Must be 1 to 64 letters, digits and _ . -")
    return tenant


def _check_digest(digest: str) -> str:
    if not re.fullmatch(r"[0-9a-f]{64}", digest):
        raise ValueError("Must be the key's SHA-256, as 64 hexadecimal digits, and not the key.")
    return digest


class ApiKey(Strict):
    name: Name
    tenant: Annotated[str, AfterValidator(_check_tenant)]
    access: Annotated[Access, AnyCase]
    sha256: Annotated[str, AnyCase, AfterValidator(_check_digest)]


class _KeysFile(Strict):
    keys: list[ApiKey] = Field(min_length=1)


def digest_of(key: bytes) -> str:
    return hashlib.sha256(key).hexdigest()


def load_keys(settings: Settings) -> list[ApiKey]:
    """Those of the keys file, and then of STAYFUNDED_API_KEYS."""
    keys = _read_keys_file(settings)
    for number, key in enumerate(dict.fromkeys(settings.api_keys), 1):
        name, digest = f"API_KEYS[{number}]", digest_of(key.encode())
        keys.append(ApiKey(name=name, tenant=DEFAULT_TENANT, access="write", sha256=digest))
    names: dict[str, str] = {}
    for each in keys:
        if each.sha256 in names:
            raise StartError(
                f"The keys {names[each.sha256]!r} and {each.name!r} are the same key, which cannot "
                "have two entries. Remove one."
            )
        names[each.sha256] = each.name
    return keys


def _read_keys_file(settings: Settings) -> list[ApiKey]:
    if settings.keys_file is None:
        return []
    try:
        text = settings.keys_file.expanduser().read_text("utf-8-sig")
        return list(validate(_KeysFile, tomllib.loads(text)).keys)
    except OSError as error:
        reason = f"{error.strerror}."
    except (tomllib.TOMLDecodeError, UnicodeError) as error:
        reason = f"It is not TOML in UTF-8: {error}."
    except InputError as error:
        reason = str(error).splitlines()[0]
    raise StartError(
        f"{PREFIX}KEYS_FILE, {settings.keys_file}, cannot be used. {reason} "
        "`stayfunded keys new` prints an entry."
    )

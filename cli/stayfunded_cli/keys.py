"""`stayfunded keys`: making API keys."""

import json
import secrets
from typing import Annotated, Literal

import typer

app = typer.Typer(no_args_is_help=True, help="Make API keys.")

Access = Literal["read", "write"]


@app.command()
def new(
    name: Annotated[str, typer.Option(help="What the logs call it.")] = "app",
    tenant: Annotated[str, typer.Option(help="Whose clients and policies it sees.")] = "default",
    access: Annotated[Access, typer.Option(help="`read` changes nothing.")] = "write",
) -> None:
    """Print a new key, and its entry for the file that STAYFUNDED_KEYS_FILE names."""
    from stayfunded.plans.parsing import validate
    from stayfunded_store.tenants import ApiKey, digest_of

    key = secrets.token_hex(24)
    fields = {"name": name, "tenant": tenant, "access": access}
    entry = validate(ApiKey, fields | {"sha256": digest_of(key.encode())})
    typer.echo(f"The key, which is shown only now:\n\n{key}\n")
    typer.echo("Add this to the keys file, and restart the API:\n\n[[keys]]")
    for field, value in entry:
        typer.echo(f"{field} = {json.dumps(value, ensure_ascii=False)}")

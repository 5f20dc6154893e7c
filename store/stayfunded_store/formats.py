"""The version of what is stored. Every release reads all that earlier ones wrote."""

from stayfunded_store.errors import StoreError

# Plans, and jobs that use nothing newer, are still written in the first, for the sake of rollbacks.
FIRST_FORMAT = 1
FORMAT = 2  # adds tenants, clients, assumptions and policies that expire


def check_format(version: int) -> None:
    if version > FORMAT:
        raise StoreError(
            f"This record has format {version}, from a later version of stayfunded than the one "
            "that is answering. Finish the upgrade."
        )

"""Why a policy has no answer."""

import math

from stayfunded_api.problems import ApiError, unavailable


def no_such_policy() -> ApiError:
    return ApiError(
        404,
        "No policy has this id. It may have been deleted, or its job may not have succeeded. "
        "The id is the `policy_id` in a job's `result`, not the job's own `id`.",
    )


def no_table(reason: str = "is being rebuilt. Ask again shortly.") -> ApiError:
    return unavailable(f"This policy is safe, but its table {reason}")


def rebuild_failed(reason: str, seconds: float = 30) -> ApiError:
    error = no_table(f"could not be rebuilt. {reason}")
    error.headers["Retry-After"] = str(math.ceil(seconds))
    return error

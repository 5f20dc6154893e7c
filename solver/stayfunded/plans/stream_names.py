"""What a deposit's name says that it is.

A name never changes what is computed. It only decides whether to warn, or to ask the user.
"""

import re

from stayfunded.plans.models.streams import Stream

_EARNED = re.compile(
    r"salar|wage|saving|contribution|\bjob|(part|full).?time|bonus|consult|freelanc|earning"
    r"|\bwork(ing)?\b(?! pension)|\bpay(check|cheque)?\b|take.?home|employment|401.?k"
)
_UNEARNED = re.compile(
    r"pension|social security|\bss[ai]?\b|\b(cpp|oas|rmd)\b|annuit|\brent|\blet(ting)?\b|lease"
    r"|benefit|allowance|bridg|ladder|\bbonds?\b|\btips\b|coupon|dividend|interest|royalt|trust"
    r"|inherit|gift|alimony|support|maintenance|insurance|\bsale\b|\bloan\b|severance|deferred"
)
_AFTER_TAX = re.compile(
    r"(after|post|net of|free of).?(income )?tax|take.?home|tax.?(free|exempt)|non.?taxable"
    r"|(?<!safety )\bnet(to)?\b(?! of| worth)"
)


def sounds_earned(stream: Stream) -> bool:
    """Like pay from work, or saving out of it."""
    return _says(_EARNED, stream)


def sounds_unearned(stream: Stream) -> bool:
    """Like a pension, a rent or the like. "Pension contributions" sound both ways."""
    return _says(_UNEARNED, stream)


def sounds_after_tax(stream: Stream) -> bool:
    return _says(_AFTER_TAX, stream)


def _says(words: re.Pattern[str], stream: Stream) -> bool:
    return bool(words.search((stream.name or "").casefold().replace("_", " ")))

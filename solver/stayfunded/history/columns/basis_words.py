"""What a title or a caption says of inflation: that figures are real, nominal, or neither."""

import re

from stayfunded.history.cells.text import words
from stayfunded.history.options import Basis

_DEFLATED = "|".join(
    (
        r"(inflation|cpi) (adj(usted)?|corrected)",
        r"(after|net of|(adjusted|corrected) for) inflation",
        r"deflated|constant (\d{4} )?(dollars|prices|euros)|real terms|realrendite",
        r"(inflations|preis|kaufkraft) ?bereinigt\w*|nach inflation|um (die )?inflation bereinigt",
        r"((corrige|ajuste)e?s? (de|a|pour) l|apres|hors|net(te)?s? (de l|d)) inflation",
        r"(ajustad|corrigid)[oa]s? (por|a|pela)( la)? inflac(ion|ao)|deflac[ct]?(ion)?ad[oa]s?",
        r"(corrett[oaie] per l|al netto dell) inflazione|gecorrigeerd voor inflatie",
        r"(voor )?inflatie ?gecorrigeerd|infla[st][ij]ons(juster|korriger)\w+",
    )
)
_REAL = (
    r"real(?! (estate|assets?|property|time|world|money|economy|return (bond|fund)s?)\b)"
    r"|reale[nrs]?|(?<!temps )reel(le)?s?|reali"
)
_NOMINAL = (
    r"nominal\w*|nominaux|nominell\w*|current (dollars|prices)|undeflated|inflation unadjusted"
    r"|(before|unadjusted for|vor|avant) inflation|ohne inflationsbereinigung"
    r"|(no|without) (inflation adjustments?|adjust(ment|ing) for inflation)"
)
_NOT = (
    r"(not|non|no|never|n t|nicht|pas|sin|nao|niet|ej|inte|ikke)"
    r"( (been|yet|in|seasonally n?or|sont|estan?))*"
)
_CURRENCY = (
    r"(brazilian|brasilian\w+|currency( brl| r)?|moeda|moneda|devise|tiempo|tempo) reale?"
    r"(?! (returns?|total|terms|usd?|eur|dollars|\d+)\b)|real (brasile\w+|bresilien)"
)
# The first to fit a place wins it, so that "not real" and "Brazilian real" are never "real".
_SAYING = re.compile(
    rf"\b(?:(?P<currency>{_CURRENCY})"
    rf"|(?P<nominal>{_NOT} ({_DEFLATED}|{_REAL})|({_DEFLATED}) (no|false|nein|non)$|{_NOMINAL})"
    rf"|(?P<deflated>{_DEFLATED}|{_NOT} nominal)|(?P<real>{_REAL}))\b"
)
_BRAZIL = re.compile(r"\bbrl\b|\bbra[sz]il|bovespa|\br\$", re.IGNORECASE)  # whose money is the real
# Among only these, "real" is no part of a name.
_COMMON_WORD = re.compile(
    r"(stock|share|bond|bill|gilt|fund|price|return|dividend|earning|value|level|figure)s?|\d+|\w"
    r"|equit(y|ies)|treasur(y|ies)|cash|gold|market|portfolio|index|close|total|tr|log|net|gross"
    r"|annual|(year|month|quarter)ly|percent|pct|us|uk|usd|eur|gbp|sp\d*|world|global|data|basis"
    r"|all|are|is|in|of|the|and|aktien|anleihen|renditen?|kurs|actions|obligations|rendements?"
)


def basis_in(*lines: str) -> Basis | None:
    said = {kind for line in lines for kind in _kinds(line)}
    real, nominal = bool(said & {"real", "deflated"}), "nominal" in said
    return None if real == nominal else "real" if real else "nominal"


def is_plainly_real(*lines: str) -> bool:
    """As "World (real)" and "Real stock returns" are, but not "PIMCO Real Return"."""
    clauses = [clause for line in lines for clause in re.split(r"[()\[\],;:]| - ", line)]
    if any("deflated" in _kinds(line) for line in lines):
        return True
    return not any(map(_BRAZIL.search, lines)) and any(
        "real" in _kinds(clause)
        and all(map(_COMMON_WORD.fullmatch, without_basis(words(clause)).split()))
        for clause in clauses
    )


def without_basis(said: str) -> str:
    return " ".join(_SAYING.sub(lambda match: match["currency"] or "", said).split())


def _kinds(text: str) -> set[str | None]:
    return {match.lastgroup for match in _SAYING.finditer(words(text))}

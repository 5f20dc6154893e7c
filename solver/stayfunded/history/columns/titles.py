"""What titles say. Patterns are matched against `words`: lower case, without accents or signs."""

import re

from stayfunded.history.cells.text import plain_title, words
from stayfunded.history.options import Basis, Units
from stayfunded.history.tables.table import Heading


def _any_of(*alternatives: str) -> re.Pattern[str]:
    return re.compile(rf"\b(?:{'|'.join(alternatives)})\b")


# These must be a whole title.
PRICE = _any_of("prices?|kurs|preis|prix|cours|precio|prezzo|preco|koers")
SHORT_PRICE = _any_of("p|index|level|sp500|s p 500|s p comp(osite)?")
CLOSE = _any_of(
    "clos(e|ing)( price| last)?|(px )?last( price)?|settle|nav( per share)?|schluss(kurs)?|zuletzt",
    "letzter|dernier|cloture|fermeture|cierre|ultimo|chiusura|fechamento|slot(koers)?|laatste",
    "zamkniecie|ostatnio|senaste|slutkurs|stangningskurs",
)
ADJUSTED = _any_of("adj(usted)? ?(clos(e|ing)|price)( price)?|close ?adj(usted)?|adjusted$")
QUOTE = _any_of(PRICE.pattern, CLOSE.pattern, ADJUSTED.pattern)
QUOTE_PART = _any_of(
    "(adj(usted)? ?|px )?(open(ing)?|high|low|vol(ume)?)( price)?|bid|ask|vwap|wap|turnover|trades",
    "open ?int(erest)?|market ?cap|shares( traded| outstanding)?|capital gains|transactions|per",
    r"(pct |percent )?(change|chg)( ?pct| ?percent)?|var|varia[czt]\w+",
    "eroff(n|nung)?(skurs)?|erster|(tages)?(hoch|tief)|volumen?i?|stuc?ke|stuecke|umsatz",
    "ouv(erture)?|(plus )?(haut|bas)|apertura|abertura|ma(x|ss)im[oa]|minim[oa]|hoog|laag",
    "otwarcie|najwyzszy|najnizszy|wolumen|zmiana|hogsta|lagsta",
)
SPLITS = _any_of("(stock )?splits?|split ?(factor|coefficient|ratio)")
DIVIDEND = _any_of("dividend(s|en?|os?|i)?( amount)?|d|div( ?cash)?|ex dividends?|distributions?")
CPI = _any_of("cpi( u)?|consumer price index|cpiauc(sl|ns)|vpi|ipc")
FACTOR = _any_of("smb|hml( devil)?|rmw|cma|mom|umd|wml|[sl]t rev|bab|qmj|r (me|ia|roe|eg)")
RISK_FREE = _any_of("r ?f|rfree|risk ?free( rate| return)?")
MARKET = _any_of("(r )?mkt")

# These may stand anywhere in a heading.
INFLATION = _any_of(
    r"infl|inflat(ion(srate)?|ie)|inflac(ion|ao|ja)|inflazione|teuerung\w*|deflator",
    r"cpi[a-z]*|hicp|hvpi|rpi|pcepi|consumer prices?|verbraucherpreis\w*|prix a la consommation",
    "precios al consumo",
)
NOT_INFLATION = _any_of(
    r"linked|protected|indexed|(inflation|cpi) adj\w*|adjusted for|after|before|net of",
    r"bonds?|tips|fund|etf|real|\w*bereinigt",
)
PRICE_WORD = _any_of("price|close|level")
DIVIDEND_WORD = _any_of("dividends?")
NOT_AN_AMOUNT = _any_of(
    "yield|rate|returns?|change|growth|inflation|ratio|earnings|total|adj|adjusted|consumer|yoy",
    r"pct|percent|with|incl\w*|ex|excl\w*|without|reinvested",
)
LEVEL_WORD = _any_of(
    r"prices?|close|levels?|index|indice|nav|balance|value of|growth of|\w*kurs|cours|wealth"
)
RETURN_WORD = _any_of("returns?|ret|performance|rendite|rentabilidad|rendimento")
TOTAL_RETURN = _any_of(
    r"total ?returns?|tri?|ntr|gtr|\w+(tr|triv)|net|gross|acc|accumulat\w+|reinvested|growth of",
    r"(with|incl\w*) dividends?|performance ?index|value of|balance",
)
TOTAL_RETURN_CAPTION = _any_of("total returns?|index level (net|gross)|dividends reinvested")
YIELD = _any_of(
    r"yields?|yld|ytm|interest rates?|zins\w*|umlaufs?rendite|taux|euribor|libor|sofr|sonia|estr",
    r"d?gs\d+(mo?)?|d?tb\d+\w*|dfii\d+|fedfunds|dff|irltlt\w+|ir3tib\w+|baml\w+ey|tnx|tyx|irx|fvx",
)
PERHAPS_YIELD = _any_of(r"rates?|interest|spread|rlong|lty|tbl|^d?(aaa|baa)$|^\d+ (mo|yr)$")
NOT_YIELD = _any_of("high yield|floating rate|rate of return|returns?")
CASH = _any_of(
    r"t? ?bills?|cash|risk ?free|r ?f|money market|savings|deposits?|^interest$|\w*geld\w*"
)
EXCESS = _any_of(r"\w+ rf|mktrf|rmrf|excess")
DIFFERENCE = _any_of("minus|(risk|equity|cap|term) premium|erp|long short factor")
RATIO = _any_of(r"earnings|eps|cape|pe ?\d*|p e|ratio")
RUNNING = _any_of(r"cumulative|cum|ytd|rolling|trailing|annuali[sz]ed|drawdown")
ACCOUNT = _any_of("balance|cash ?flows?|contributions?|withdrawals?")
RATE_OF_CHANGE = _any_of(r"infl\w*|teuerung\w*|rate|change|yoy|mom|pc[1ah]")
YEAR_ON_YEAR = _any_of("yoy|y y|year o(n|ver) year|annual(i[sz]ed)?|12 months?|pc1|vorjahr\\w*")
LOGARITHM = _any_of("log|ln|logarithmic|continuously compounded|logret(urns?)?")

_REAL = _any_of(
    r"real(?! (estate|assets?|property|return (bond|fund)s?)\b)",
    "reale[nrs]?|reel(le)?s?|reali|realrendite|deflated",
    r"(inflation|cpi) adj(usted)?|(after|net of|adjusted for) inflation|inflationsbereinigt\w*",
    r"constant (\d{4} )?(dollars|prices|euros)",
)
_NOMINAL = _any_of(
    r"nominal\w*|nominaux|nominell\w*|(before|not adjusted for) inflation|current (dollars|prices)",
    "not (inflation adjusted|deflated)",
)

# A unit at the end of a title: "stock (%)", "stock %", "stock_pct", "stock [fraction]".
_TITLED_UNIT = re.compile(
    r" ?[(\[](?:in )?(?P<bracketed>%|percent|pct|fraction|gross)[)\]]$"
    r"|[ _,]?(?:\bin )?(?P<sign>%)$|[ _](?:in )?(?P<word>percent|pct)$"
)
_IN_PERCENT = re.compile(  # the last is how each of Kenneth French's files begins
    r"\(%\)|\bin (%|percent|prozent)|\ben %|\bunits?:? percent|using the \d{6} \w+ database",
    re.IGNORECASE,
)


def is_titled(heading: Heading, pattern: re.Pattern[str]) -> bool:
    """Whether one line of the heading is just this, but for "real" or "nominal"."""
    return any(pattern.fullmatch(without_basis(plain_title(layer))) for layer in heading.layers)


def ends_with(heading: Heading, pattern: re.Pattern[str]) -> bool:
    """As "SPY.Open" ends with a part of a quote."""
    return bool(pattern.fullmatch(words(heading.title).rpartition(" ")[2]))


def mentions(heading: Heading, pattern: re.Pattern[str]) -> bool:
    return bool(pattern.search(words(" ".join(heading.layers))))


def is_adjusted(heading: Heading) -> bool:
    """For dividends and splits, and not just for inflation."""
    return any(ADJUSTED.search(without_basis(words(layer))) for layer in heading.layers)


def basis_in(text: str) -> Basis | None:
    said = words(text)
    real, nominal = _REAL.search(_NOMINAL.sub("", said)), _NOMINAL.search(said)
    return None if bool(real) == bool(nominal) else "real" if real else "nominal"


def without_basis(said: str) -> str:
    return " ".join(_REAL.sub("", _NOMINAL.sub("", said)).split())


def without_excess(name: str) -> str:
    return re.sub(r"[-_ ]*(minus )?rf$|[ _(]*excess( returns?)?[ _)]*", "", name) or name


def units_in(title: str) -> Units | None:
    if (match := _TITLED_UNIT.search(title.lower())) is None:
        return None
    named: dict[str, Units] = {"fraction": "fraction", "gross": "gross"}
    return named.get(match["bracketed"], "percent")


def says_percent(text: str) -> bool:
    return bool(_IN_PERCENT.search(text))


def without_units(title: str) -> str:
    name = _TITLED_UNIT.sub("", title)
    return title if name in ("", title) else without_units(name)

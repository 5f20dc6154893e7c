"""What titles say. Patterns are matched against `words`: lower case, without accents or signs."""

import re

from stayfunded.history.cells.text import plain_title, words
from stayfunded.history.columns.basis_words import without_basis
from stayfunded.history.tables.table import Heading


def _any_of(*alternatives: str) -> re.Pattern[str]:
    return re.compile(rf"\b(?:{'|'.join(alternatives)})\b")


# These must be a whole title.
PRICE = _any_of("prices?|kurs|preis|prix|cours|precio|prezzo|preco|koers")
SHORT_PRICE = _any_of(
    "p|index|level|sp500|s p 500|s p comp(osite)?",
    "rucknahmepreis|anteils?(preis|wert)",
)
CLOSE = _any_of(
    "clos(e|ing)( price| last)?|(px )?last( price)?|settle|schluss(kurs)?|zuletzt",
    "(nav|net asset value)( per share)?",
    "letzter|dernier|cloture|fermeture|cierre|ultimo|chiusura|fechamento|slot(koers)?|laatste",
    "zamkniecie|ostatnio|senaste|slutkurs|stangningskurs",
)
ADJUSTED = _any_of("adj(usted)? ?(clos(e|ing)|price)( price)?|close ?adj(usted)?|adjusted$")
QUOTE = _any_of(PRICE.pattern, CLOSE.pattern, ADJUSTED.pattern)
QUOTE_PART = _any_of(
    "(adj(usted)? ?|px )?(open(ing)?|high|low|vol(ume)?)( price)?|vwap|wap|turnover|trades",
    "(bid|ask|offer|sale|repurchase|redemption|issue)( price)?",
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
_CURRENCY = "(usd|eur|gbp|jpy|chf|cad|aud|nzd|sek|nok|dkk|pln|czk|huf|cny|hkd|sgd|inr|brl|mxn|zar)"
EXCHANGE_RATE = _any_of(
    rf"(fx )?{_CURRENCY} ?(to |per )?{_CURRENCY}( x| rate| spot| close| fx| curncy)?",
    r"(\w+ ){0,3}((exchange|fx) rates?|wechselkurs|devisenkurs|taux de change|tipo de cambio)",
    rf"(exchange|fx) rate {_CURRENCY}.*|d?ex(us[a-z]{{2}}|[a-z]{{2}}us)",
)
EXCHANGE = _any_of("fx|forex|cambio")

# These may stand anywhere in a heading.
INFLATION = _any_of(
    r"infl|inflat(ion(srate)?|ie)|inflac(ion|ao|ja)|inflazione|teuerung\w*|deflator",
    r"cpi[a-z]*|hicp|hvpi|rpi|pcepi|consumer prices?|verbraucherpreis\w*|prix a la consommation",
    r"precios al consum\w+|prezzi al consumo|precos ao consumidor|consumentenprij\w+",
    r"[kc]onsument(en)?pr[ei]+s\w*|kpif?|ipc[ah]|inpc|igp m|vpi|pce|pcepilfe|cp0000\w+|preisniveau",
    r"cost of living|living costs?|lebenshaltung\w*|cout de la vie|c[ou]st[eo] de (la )?vida",
    "retail price(s| index)|costo della vita|inflasjon|inflaatio|inflace|inflacio",
)
NOT_INFLATION = _any_of(
    r"linked|protected|indexed|(inflation|cpi) adj\w*|adjusted for|after|before|net of",
    r"bonds?|tips|tesouro|fund|etf|real|\w*bereinigt",
)
PRICE_WORD = _any_of("price|close|level|nav")
DIVIDEND_WORD = _any_of("dividends?")
PAYOUT_WORD = _any_of("dividends?|distributions?|^income$|^payouts?$|ausschuttung(en)?")
INCOME = _any_of(r"div\w*|d|income")
EXTRA_PAYOUT = _any_of(
    "((short|long) term |[sl]t )?cap(ital)? ?gains?( distributions?)?|[sl]tcg|return of capital",
    "((short|long) term|[sl]t) gains?|(special|extra|bonus) (dividends?|div|distributions?)",
)
NOT_PAID = _any_of("yield|rate|pct|percent|tax|unreali[sz]ed|cumulative|ytd|returns?$|index")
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
TOTAL_RETURN_INDEX = _any_of(r"tri?|ntr|gtr|acc|accumulat\w+|adjclose")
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
SIZE = _any_of(
    "(net|total|fund) assets(?! per)|tna|aum|assets under management|fund size|actif net|encours",
    "fonds(volumen|vermogen)|patrimonio|(shares|units) (outstanding|in issue)|shrout",
    r"^market cap(itali[sz]ation)?( usd| eur| gbp| m| mn| bn)*$|^(trading )?volume$",
)
SECURITY = _any_of(r"bonds?|funds?|etf|treasur\w+|gilts?|anleihen|renten|obligations|fixed|tr")
ACCOUNT = _any_of("balance|cash ?flows?|contributions?|withdrawals?")
RATE_OF_CHANGE = _any_of(r"infl\w*|teuerung\w*|rate|change|yoy|mom|pc[1ah]")
YEAR_ON_YEAR = _any_of("yoy|y y|year o(n|ver) year|annual(i[sz]ed)?|12 months?|pc1|vorjahr\\w*")
LOGARITHM = _any_of("log|ln|logarithmic|continuously compounded|logret(urns?)?")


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


def is_inflation(heading: Heading) -> bool:
    """Inflation itself, and not a security that is linked to it or a figure adjusted for it."""
    said = without_basis(words(" ".join(heading.layers)))
    named = bool(INFLATION.search(said)) and not mentions(heading, NOT_INFLATION)
    return named or is_titled(heading, CPI)


def is_extra_payout(heading: Heading) -> bool:
    return mentions(heading, EXTRA_PAYOUT) and not mentions(heading, NOT_PAID)


def without_excess(name: str) -> str:
    return re.sub(r"[-_ ]*(minus )?rf$|[ _(]*excess( returns?)?[ _)]*", "", name) or name

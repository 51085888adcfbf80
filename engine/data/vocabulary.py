"""What the names of columns and markets suggest, in the languages that exports come in."""

import re
import unicodedata
from functools import lru_cache


def _set(text: str) -> frozenset[str]:
    return frozenset(text.split())


# Best first: a column called market beats a city, and a city beats a country.
_PLACES = (
    _set("market markets geo geos dma geography markt mercado marche mercato rynek msa cbsa"),
    _set(
        "location locations city cities town metro stadt ort standort ville ciudad cidade citta "
        "stad plaats miasto mesto sehir municipio municipality ubicacion localidad город 都市 城市"
    ),
    _set(
        "region regions state province county district territory area prefecture canton bundesland "
        "kanton estado provincia regiao regione regio departement provincie wojewodztwo gebiet "
        "регион область 地域 都道府県 地区 지역"
    ),
    _set("zip zipcode postcode postal plz postleitzahl cep fips store branch filiale tienda loja"),
    _set("country land pays pais paese nation страна"),
)
CITY_RANK, REGION_RANK, COUNTRY_RANK = 1, 2, 4
DATE = _set(
    "date dates day datum tag fecha dia data jour giorno dag dato dt ds timestamp datetime created "
    "tarih дата день 日 日付 日期 날짜"
)
WEEK = _set("week wk woche kw kalenderwoche semana semaine settimana isoweek yearweek 週")
MONTH = _set("month monat mes mois mese maand yearmonth 月 年月")
QUARTER = _set("quarter qtr quartal trimestre")
YEAR = _set("year yr jahr ano annee anno jaar 年")
PERIOD = DATE | WEEK | MONTH | QUARTER | YEAR | _set("period periode periodo time t zeit zeitraum")
PERIOD_FILLER = _set(
    "id no nr num number index idx key of the iso fiscal calendar start starting starts beginning "
    "commencing name nth report reporting order event at de del der"
)
SIDE_PLACE = _set("billing bill origin")
ADDRESS_OWNER = SIDE_PLACE | _set(
    "shipping ship delivery destination customer buyer seller vendor supplier warehouse"
)
SIDE_DATE = _set(
    "end ends ending ende to until bis fin updated modified exported export extracted loaded paid "
    "ship shipped fulfilled delivered delivery cancelled refunded birth launch opened"
)
SEGMENT = _set(
    "channel kanal canal source medium campaign kampagne device platform type typ category "
    "kategorie product produkt brand segment currency wahrung status age gender network placement "
    "weekday wochentag sku"
)
CAMPAIGN = _set("campaign kampagne campana campagne campanha ad adset adgroup keyword creative")
EXPORT_NUMBER = _set("index row record batch load run version revision unnamed")
ROW_NUMBER = EXPORT_NUMBER | _set("id ids no nr num number key line uuid")
REMARK = _set("note notes comment comments remark remarks notiz kommentar file filename export")
ORDER = _set("order transaction invoice receipt booking bestellung bestellnummer pedido commande")
METRIC_NAME = _set("metric metrics measure variable kpi indicator kennzahl metrica")
NAMES_MEASURES = _set(
    "measures indicators indic indicador indicateur indicatore unit units uom unidad unite einheit "
    "statistic statistics estimate estimates merkmal merkmale messgroesse messgrosse wertmerkmal "
    "concepto medida mesure misura dato variables variabel onderwerp contents item tiedot "
    "statistikkvariabel"
)
"""Words that head a column of measures or units, where the numbers have no name of their own."""
NAMELESS = _set("value values total obs observation valor valeur valore wert waarde data number")
VAGUE = NAMELESS | _set("count amount quantity figure anzahl menge betrag cantidad nombre aantal")
MEASURE = _set(
    "guests guest nights night arrivals stays travellers travelers passengers trips beds rooms "
    "customers count number turnover quantity weight tonnes tons litres liters kg euro eur usd "
    "dollars thousand thousands millions change viajero viajeros visitantes pernoctaciones noches "
    "huespedes numero importe gaste ankunfte ubernachtungen uebernachtungen betten anzahl menge "
    "arrivees nuitees nombre montant arrivi presenze hospedes dormidas gasten overnachtingen"
)
SPEND = _set("spend spent spending cost costs budget kosten ausgaben gasto costo coste cout custo")
SALES = _set("revenue sales umsatz erlos ventas ingresos receita vendas ventes omzet gmv y outcome")
COUNT = _set(
    "orders conversions purchases transactions downloads download installs signups leads bookings "
    "units quantity bestellungen pedidos commandes"
)
TRAFFIC = _set("sessions visits users visitors clicks impressions views sitzungen klicks besucher")
RESULT = _set("response profit volume amount value kpi")
METRIC = SPEND | SALES | COUNT | TRAFFIC | RESULT
GROUP = _set(
    "treated treatment treat assignment assigned group grp test arm cell variant condition exposed "
    "holdout control experiment gruppe testgruppe grupo groupe cohort"
)
AFTER = _set("post after during active live")
OCCASION = _set("holiday holidays promo promotion weekend flag is feiertag")
HEADCOUNT = _set("population pop households einwohner inhabitants")
LATITUDE = _set("latitude lat latitud latitudine breitengrad breite breedtegraad 緯度 纬度 широта")
LONGITUDE = _set(
    "longitude lon lng long longitud longitudine langengrad laengengrad lange lengtegraad "
    "経度 经度 долгота"
)
SIZE = HEADCOUNT | _set("latitude longitude lat lon lng")
WHOLE = _set(
    "total totals totalus overall all national nationwide nation country countrywide global world "
    "worldwide us usa united states combined sum gesamt markets regions"
)
CURRENCY = _set("currency wahrung moneda devise moeda valuta")
COMMA_LANGUAGE = _set(
    "datum woche monat jahr stadt bundesland filiale umsatz erlos kosten ausgaben bestellungen "
    "klicks sitzungen besucher jour semaine mois ville ventes commandes fecha dia semana ciudad "
    "provincia ventas ingresos pedidos cidade estado receita vendas giorno citta regione omzet"
)
SWITCH = {
    **dict.fromkeys(_set("true yes y ja wahr si oui on"), 1.0),
    **dict.fromkeys(_set("false no n nein falsch non off"), 0.0),
}
_RATE = _set(
    "rate ratio share percent percentage pct avg average mean median price per ctr cvr cpc cpm cpa "
    "cpl cpi cac roas roi aov arpu frequency index score rating position temperature preis quote "
    "anteil durchschnitt precio tasa promedio prix taux moyen preco taxa pch yoy variacion "
    "porcentaje prozent pourcentage indice veranderung"
)
AMOUNT_OR_RATE = _set(
    "margin marge margen margem discount rabatt growth yield retention churn occupancy utilization"
)
PRICE = _set("price preis precio prix preco")
QUANTITY = _set("quantity qty units menge anzahl cantidad quantite quantidade")
_NO_PLACE = METRIC | _RATE | SIZE | GROUP | {"type"}
_PLACE_FILLER = _set("sales shipping delivery customer user name nielsen target post codigo de")
_CODE = _set("id ids code key no nr number num sku hour uuid bestellnummer")
_GLUED_CODE = re.compile(
    r"\b(city|state|county|country|region|market|geo|store|dma|order|ad|campaign|product|item)"
    r"(id|code|name|fips|number)\b"
)

_TOTAL_WORDS = (
    "(?:grand |sub ?-?)?totals?|totale|totaal|totalt|gesamt(?:summe|ergebnis)?|insgesamt|summe"
    "|zwischensumme|ergebnis|total general|total geral|eindtotaal|razem|toplam|celkem"
    "|итого|всего|合計|総計|小計|总计|合计|합계"
)
_ONLY_TOTAL = re.compile(
    rf"(?:{_TOTAL_WORDS})(?: ?:.*)?|sum|suma|somme|soma|all|alle|todos|tous|overall|average|mean"
    r"|avg|mittelwert|durchschnitt|moyenne|promedio|平均"
    r"|national|nationwide|summary|all (?:\w+s|cities|traffic|data)"
)
_WITH_TOTAL = re.compile(rf"(?:{_TOTAL_WORDS})\b.*|.*\b(?:{_TOTAL_WORDS})|(?:sum|results) \w+ .*")
_UNKNOWN = re.compile(
    r"|-+|–|—|\?+|#?n/a|null|none|not ?_?(?:set|available|provided|specified|applicable)|unknown"
    r"(?: \w+)?|undefined|unassigned|unspecified|unmapped|blank|empty|leer|nicht festgelegt"
    r"|unbekannt|desconocido|desconhecido|inconnu|sconosciuto|onbekend|non defini|no definido"
    r"|#(?:div/0!|value!|ref!|name\?|num!|null!|wert!|bezug!)"
    r"|sin definir|nao definido|no data|#n/v|vide|vazio|en blanco|vuoto|leeg|空白|未設定|不明"
)


@lru_cache(maxsize=4096)
def plain(text: str) -> str:
    """Lower case, without Latin accents or spare spaces."""
    if not text.isascii():
        bare = re.sub("(?<=[A-Za-z])[\u0300-\u036f]+", "", unicodedata.normalize("NFKD", text))
        text = unicodedata.normalize("NFC", bare)
    return " ".join(text.casefold().split())


@lru_cache(maxsize=4096)
def words(name: str) -> frozenset[str]:
    """The words of a column's name, whether it is written a_b, a-b, aB, "a b" or cityid."""
    spaced = _GLUED_CODE.sub(r"\1 \2", plain(re.sub("(?<=[a-z])(?=[A-Z])", " ", name)))
    return frozenset(re.findall(r"[^\W\d_]+", spaced))


@lru_cache(maxsize=4096)
def place_rank(name: str) -> int | None:
    """How well a column's name suits the markets, 0 being best, or None if it names no place."""
    found = words(re.sub(r"(?i)^sales(?!.*\bby\b)", "", name))
    if found & _NO_PLACE:
        return None
    return next((rank for rank, known in enumerate(_PLACES) if found & known), None)


def owner(name: str) -> frozenset[str]:
    """Whose address a column is part of: {"shipping"} for "Shipping Province Name"."""
    return words(name) - _CODE.union(*_PLACES, LATITUDE, LONGITUDE, {"name", "iso", "address"})


def is_only_a_place(name: str) -> bool:
    """Whether a name is like "Shipping zip" or "geo_id", and unlike "Kansas City" or "Store 3"."""
    known = _CODE.union(*_PLACES, SIDE_PLACE, _PLACE_FILLER)
    return words(name) <= known and not re.search(r"\d", name)


def is_rate(name: str) -> bool:
    """Whether a metric is a price, share or average, which means nothing when summed."""
    found = words(name)
    if "price" in found and found & {"total", "subtotal"}:
        return False
    # In Amazon's order reports these are what a line came to, whatever its quantity.
    if name.lower() in ("item-price", "shipping-price", "gift-wrap-price"):
        return False
    # Spend per day is still an amount.
    if found & _RATE == {"per"} and found & PERIOD:
        return False
    return bool(found & _RATE) or "%" in name or "capita" in name.lower() or " / " in name


def is_nameless(name: str) -> bool:
    """Whether a column of numbers is headed "Total" or "OBS_VALUE", which says nothing of them."""
    return words(name) <= NAMELESS


def is_code(name: str) -> bool:
    """Whether a column of numbers identifies things and measures nothing."""
    found = words(name)
    if re.search(r"\b(?:of|de|per)\b|^(?:num|no|nr|number)\W+\w", plain(name).replace("_", " ")):
        return False
    if found & METRIC or found == {"index"}:
        return not found & METRIC or bool(re.search(r"(?:[\W_](?i:id|code)|[a-z]I[dD])$", name))
    return bool(found & _CODE) or name.endswith("#") or found in ({"row"}, {"unnamed"})


def is_attribute(name: str) -> bool:
    """Whether a metric describes a market or a period, as a population, year or flag does."""
    found = words(name)
    return bool(found & (GROUP | AFTER | SIZE | PERIOD)) and not found & METRIC


def is_total(label: str, *, strict: bool = False) -> bool:
    """Whether a label marks a total. Unless `strict`, "Total U.S." and "West Total" do too."""
    text = plain(label).strip("*()[]<>=_- ")
    return bool(_ONLY_TOTAL.fullmatch(text) or (not strict and _WITH_TOTAL.fullmatch(text)))


def is_unknown(label: str) -> bool:
    """Whether a label says that the place is not known. NA is Namibia, and Nan is in Thailand."""
    text = plain(label)
    is_placeholder = label in ("nan", "NaN", "<NA>") or text in ("(other)", "(andere)")
    return is_placeholder or bool(_UNKNOWN.fullmatch(text.strip("()[]<> ")))

"""The words of headers and cells, in lower case and without spaces or accents."""

from typing import TypeVar

Meaning = TypeVar("Meaning")

COMMUNITY_KEYS = {
    "id": "id",
    "name": "name",
    "lon": "lon",
    "lat": "lat",
    "coordinates": "coordinates",
    "population": "population",
    "demand": "demand",
    "demand_kg": "demand",
    "demand_t": "demand",
    "open": "open",
    "close": "close",
    "window": "window",
    "priority": "priority",
}
"""The keys of a scenario's `columns`, and the field that each fills."""

CANDIDATE_KEYS = {
    "id": "id",
    "name": "name",
    "lon": "lon",
    "lat": "lat",
    "coordinates": "coordinates",
    "capacity": "capacity",
    "capacity_kg": "capacity",
    "capacity_t": "capacity",
    "opening_cost": "opening_cost",
    "required": "required",
}


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


def _meanings(words_by_meaning: dict[Meaning, str]) -> dict[str, Meaning]:
    return {word: meaning for meaning, words in words_by_meaning.items() for word in words.split()}


LON_FIRST = _words("lonlat lnglat longlat longitudelatitude xy 经纬度 经度纬度")
LAT_FIRST = _words("latlon latlng latlong latitudelongitude 纬经度 纬度经度")

FIELD_WORDS = {
    "id": _words("id identifier code codigo pcode 编号 编码 代码 編號"),
    "name": _words("name names nom nombre nome naam 名称 名字 名 名稱"),
    "lon": _words("lon lng long longitude longitud langengrad laengengrad 经度 东经 經度"),
    "lat": _words("lat latitude latitud breitengrad 纬度 北纬 緯度"),
    "coordinates": _words("coordinates coords wkt") | LON_FIRST | LAT_FIRST,
    "population": _words(
        "population populatio pop people persons residents inhabitants headcount einwohner bevolkerung habitants "
        "individuals beneficiaries habitantes poblacion populacao 人口 人数 人數"
    ),
    "demand": _words("demand demands bedarf demande demanda 需求 需要量 配送量 物资量 供应量 订货量 送货量"),
    "open": _words(
        "open opens opening openingtime earliest readytime windowstart twstart 开始 最早 开门 起始 时间窗开始"
    ),
    "close": _words(
        "close closes closing latest deadline duetime windowend twend 结束 最晚 最迟 关门 截止 关闭 时间窗结束"
    ),
    "window": _words("window openinghours 时间窗 时间窗口 时段 时间段"),
    "priority": _words("priority prio urgency 优先级 优先 优先度 紧急程度"),
    "capacity": _words("capacity cap capacityk 容量 库容 能力 仓容"),  # a Shapefile cuts headers to ten letters
    "opening_cost": _words("openingcost opencost openingco fixedcost cost costs 成本 费用"),
    "required": _words("required mandatory must mustopen 必选 必须 必需 必开 强制"),
}

WEAK_FIELD_WORDS = {
    "id": _words("no nr num number ref fid objectid 序号 号"),
    "name": _words(
        "community site depot warehouse village town settlement neighbourhood neighborhood customer place location "
        "label title ort gemeinde 小区 社区 村 村庄 站点 仓库 网点 客户 地点"
    ),
    "lon": _words("x easting lange laenge 横坐标"),
    "lat": _words("y northing breite 纵坐标"),
    "coordinates": _words("location position gps geometry 坐标 位置"),
    "demand": _words("weight quantity qty load need needs order requirement amount menge gewicht 重量 货量"),
    "open": _words("start from 开放"),
    "close": _words("end to until till due"),
    "window": _words("time times hours 时间"),
}
"""Taken only where no column has one of `FIELD_WORDS`."""

FILLER_WORDS = _words(
    """community site depot village customer candidate location place point stop total daily day d est estimated
    number no num count of the in is coordinate coord coords gps geo deg degree degrees decimal dd dms time delivery
    window tw level max storage resident hh mm at by hour hours e n center centre centroid warehouse tot totale
    小区 社区 村 站点 仓库 网点 客户 候选 配送 中心 点 总 每日 每天 日均 日 天 物资 常住 居民
    量 数 数量 坐标 度 时间 送达 收货 是否 最大 仓储 建设 开设 固定 启用 建仓 建站 开仓 单位 的 年 合计"""
)
"""These narrow a header down without changing what its column holds."""

RATIO_WORDS = _words(
    "per each density dens pct share percent rate ratio growth avg average mean 均 每人 每户 密度 比 率"
)
"""With one of these, a column does not hold the amount itself."""

MASS_UNITS = _meanings(
    {
        1.0: "kg kgs kilo kilos kilogram kilograms 公斤 千克",
        1000.0: "t mt ton tons tonne tonnes tonnen metricton metrictons 吨 噸 公吨",
        0.001: "g gram grams 克",
        0.5: "斤 市斤",
        907.18474: "shortton shorttons",
        0.45359237: "lb lbs pound pounds 磅",
    }
)
MULTIPLES = _meanings(
    {
        1e2: "hundred hundreds 100 100s 百",
        1e3: "thousand thousands k 000 000s 1000 1000s 千",
        1e4: "10000 10000s 万 萬",
        1e6: "million millions 百万",
    }
)
OTHER_UNITS = _words(
    """l liter liters litre litres gal gallons m3 cbm box boxes carton cartons case cases crate crates pallet pallets
    bag bags sack sacks pack packs parcel parcels package packages kit kits meal meals ration rations pcs pieces items
    units oz cwt quintal quintals 件 箱 包 袋 份 个 套 托 升 立方米 车"""
)
"""Amounts in these cannot be turned into kilograms."""
LENGTH_UNITS = _meanings(
    {
        1.0: "km kms kilometre kilometres kilometer kilometers 公里 千米",
        0.001: "m metre metres meter meters 米",
        1.609344: "mi mile miles 英里",
    }
)
TIME_UNITS = _words("min mins minutes sec seconds hours duration durations 分钟 秒 小时")
UNITS = {
    "demand": MASS_UNITS,
    "capacity": MASS_UNITS,
    "population": _meanings({1.0: "people person persons residents inhabitants 人"}),
    "opening_cost": _meanings({1.0: "yuan rmb cny usd eur gbp euro euros dollars 元"}),
}
UNIT_HEADERS = _words("unit units uom 单位 计量单位")
PER_DAY = _words("day d 天 日")

CRS_WORDS = _meanings({"wgs84": "wgs", "gcj02": "gcj amap gaode 高德 火星 腾讯", "bd09": "bd baidu 百度"})

BLANKS = _words("- -- – — —— / na n/a #n/a nan null none nil 无") | {""}
"""What people and programs put in a cell that has no value."""

YES = _words("1 1.0 yes y true t x required must ja oui si wahr 是 必选 必须 √ ✓ ✔")
NO = _words("0 0.0 no n false f optional nein non falsch 否 可选 ✗")
PRIORITIES = _meanings(
    {
        0.0: "no n false 否",
        1.0: "low yes y true 低 是",
        2.0: "medium normal 中 一般 普通",
        3.0: "high 高",
        4.0: "urgent critical 紧急",
    }
)
ANY_TIME = _words("any anytime allday 24h 24/7 全天 不限 任意")
NO_WAY = _words("x × noway 不通")

TOTALS = (
    "(?:grand |sub ?-?)?totals?|sum|summe|gesamt|insgesamt|totale|average|mean|[合总小共總] *[计計]|总和|汇总|平均值?"
)
REMARKS = r"#(?!\d)|//|\*|```|(?:notes?|sources?|remarks?|注|备注|说明|(?:数据|资料)?来源|制表人?|填表人) ?\d?(?::|$)"
"""Patterns for the label of a totals row, and for the beginning of a note."""

"""The words of headers and cells. They are compared without case, spaces or accents."""

import re
import unicodedata
from typing import TypeVar

Meaning = TypeVar("Meaning")


def without_accents(text: str) -> str:
    letters = (letter for letter in unicodedata.normalize("NFKD", text) if not unicodedata.combining(letter))
    return unicodedata.normalize("NFC", "".join(letters))


def _words(text: str) -> frozenset[str]:
    return frozenset(without_accents(text).split())


def _meanings(words_by_meaning: dict[Meaning, str]) -> dict[str, Meaning]:
    return {word: meaning for meaning, words in words_by_meaning.items() for word in _words(words)}


LON_FIRST = _words("lonlat lnglat longlat longitudelatitude xy 经纬度 经度纬度 経度緯度")
LAT_FIRST = _words("latlon latlng latlong latitudelongitude geopoint 纬经度 纬度经度 緯度経度 위경도")

PERSON_WORDS = _words(
    """people persons individuals personnes individus personas individuos pessoas personen pers 人数 人數 人員 人员
    인원 человек чел людей أفراد أشخاص"""
)
"""Anyone may be counted in these, so they name a population only in a header with no unknown word."""

FIELD_WORDS = {
    "id": _words("id identifier code codigo pcode 编号 编码 代码 編號"),
    "name": _words("name names nom nombre nome naam 名称 名字 名 名稱 名前 이름 명칭 название наименование اسم"),
    "lon": _words("lon lng long longitude longitud langengrad laengengrad 经度 东经 經度 経度 東経 경도 долгота خططول"),
    "lat": _words("lat latitude latitud breitengrad 纬度 北纬 緯度 北緯 위도 широта خطعرض دائرةعرض"),
    "coordinates": _words("coordinates coords wkt coordonnees coordenadas координаты إحداثيات") | LON_FIRST | LAT_FIRST,
    "population": PERSON_WORDS
    | _words(
        """population populatio pop residents inhabitants headcount einwohner bevolkerung habitants beneficiaries
        beneficiaires beneficiarios habitantes poblacion populacao moradores residentes pobtot 人口 인구 주민수
        население населения жители жителей سكان مستفيدين"""
    ),
    "households": _words(
        """households household hh hhs families haushalte menages familles foyers hogares familias domicilios
        户数 户 戶數 戶 世帯 세대 가구 домохозяйств домохозяйства семей семьи أسر عائلات عوائل"""
    ),
    "demand": _words(
        """demand demands bedarf demande demanda 需求 需要量 配送量 物资量 供应量 订货量 送货量 必要量 수요 소요량
        спрос потребность طلب احتياج"""
    ),
    "unit_weight": _words("unitweight itemweight unitkg 单重 单件重量"),
    "open": _words(
        "open opens opening openingtime earliest readytime windowstart twstart 开始 最早 开门 起始 时间窗开始"
    ),
    "close": _words(
        "close closes closing latest deadline duetime duedate windowend twend 结束 最晚 最迟 关门 截止 关闭 时间窗结束"
    ),
    "window": _words("window windows openinghours 时间窗 时间窗口 时段 时间段"),
    "priority": _words("priority prio urgency 优先级 优先 优先度 紧急程度"),
    "volume_m3": _words("volume volumen vol 体积"),
    "service_min": _words("service unloading 服务 卸货 停留"),
    "needs": _words("needs skills 车辆要求"),
    "capacity": _words(  # a Shapefile cuts headers to ten letters
        "capacity cap capacityk capacite capacidad capacidade 容量 库容 能力 仓容 용량 вместимость سعة"
    ),
    "opening_cost": _words("openingcost opencost openingco fixedcost cost costs 成本 费用"),
    "required": _words("required mandatory must mustopen 必选 必须 必需 必开 强制"),
    "max_trucks": _words("maxtrucks maxvehicles 最多车辆 车辆上限"),
}

WEAK_FIELD_WORDS = {
    "id": _words("no nr num number ref fid gid objectid identifiant 序号 序號 号 番号 번호 연번 код 코드 رمز"),
    "name": _words(
        """community site depot warehouse village town settlement neighbourhood neighborhood customer place location
        label title ort gemeinde cliente client municipality municipio commune pueblo barrio bairro
        localite localidad localidade comunidad comunidade 小区 社区 村 村庄 站点 仓库 网点
        客户 地点 명 시설명 장소명 населенный пункт село деревня قرية"""
    ),
    "lon": _words("x xcoord xcoordinate easting lange laenge 横坐标 طول"),
    "lat": _words("y ycoord ycoordinate northing breite 纵坐标 عرض"),
    "coordinates": _words("location position gps geometry geom geolocation 坐标 位置 座標 좌표"),
    "population": _words("idp idps displaced refugees evacuees deplaces desplazados pdi численность نازحين"),
    "demand": _words(
        """weight quantity qty load need needs order requirement amount menge gewicht poids quantite peso cantidad
        quantidade 重量 货量 중량 무게 вес масса وزن كمية"""
    ),
    "open": _words("start from ready debut inicio desde apertura ouverture 开放 開始 시작 начало"),
    "close": _words("end to until till due fin fim hasta cierre fermeture 終了 종료 конец"),
    "window": _words("time times hours horario horaire creneau franja ventana janela 时间"),
    "priority": _words("priorite prioridad prioridade приоритет"),
}
"""Taken only where no column has one of `FIELD_WORDS`, and only above values of the right kind."""

DATE_WORDS = _words("date day datum tag fecha dia data jour 日期 日付 日 날짜 일자 일 дата تاريخ")
DELIVERY_WORDS = _words(
    """delivery deliver distribution dispatch ship shipping liefer lieferung livraison entrega reparto distribucion
    配送 送货 送达 交货 发货 收货 发放 配達 納品 배송 доставки поставки التسليم التوزيع"""
)
"""With one of these, a date is surely that of the delivery. With any other word, as in "Survey date", it is not."""
SURVEY_HEADERS = (
    r"^_(uuid|submission)|^today$|submissiondate|instanceid|deviceid|enumerator|interview|surveyor|respondent|assessor"
    "|调查|填报|登记人"
)
"""A pattern for the headers that show a table to come from a form."""
PAST_HEADERS = (
    r"creat|updat|modifi|edited|record|submi|stamp|regist|report|observ|actual|\blast\b|previous|delivered|received"
    r"|survey|\beta\b|order(ed)? ?(date|time|at)|zone|offset|\butc|更新|创建|登记|下单|上次|实际"
)
"""A pattern for the headers of what has happened, which limits no plan."""

WINDOW_HINTS = _words("tw window windows ready due early late 时间窗")
DURATION_WORDS = _words("duration dauer duree duracion travel 时长")
STAY_WORDS = FIELD_WORDS["service_min"] | _words("stop dwell unload handling")
WEEKDAYS = (
    r"(?:(?:(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:days?)?|(?:周|星期)[一二三四五六日天]"
    r"|(?:mon|diens|donners|frei|sams|sonn)tag|mittwoch)(?:[ ,;/&+、至-]|and|to){0,5})+"
)
PICKUP_WORDS = _words(
    """pickup pickups collect collection backhaul return returns empties abholung ruckholung ramassage collecte recogida
    coleta 取货 取件 揽收 回收 退货"""
)
DOCK_HEADERS = r"((no|number)\.? ?(of )?)?(loading[ _]?)?(docks?|doors|bays)|(月台|装货口|装卸口|装车位)(数量?)?"
HORIZON_HEADERS = {  # without their spaces and units
    "stock_kg": "(current|initial|opening)?(stock|inventory)(onhand)?|onhand|(现有|初始|当前)?(库存|存量)量?",
    "storage_kg": "storage(capacity|space)?|max(imum)?stock|(储存|存储|仓储)(容量|能力)?|最大库存|库存上限",
    "min_stock_kg": "(min(imum)?|least|safety)stock|(最低|最小|安全)库存|库存下限",
    "inflow_kg": "(daily)?inflow|(每日)?(入库|到货|进货)量?",
    "visits": "(numberof)?visits|(配送|送货)次数",
    "weekdays": "weekdays?|deliverydays|星期|(配送|送货|收货)日|周几",
}
ROSTER_HEADERS = {
    "phone": r"phone|\btel|mobile|\bcell|handy|whatsapp|电话|手机|联系方式",
    "weekdays": r"days|weekday|tage\b|jours|dias|星期|工作日|出勤日|周几",
    "window": r"hours|shift$|^times?$|arbeitszeit|horaire|horario|时段|工作时间|班次",
    "depot": r"depot|\bbase\b|warehouse|\bsite|lager|配送站|仓库|站点",
    "truck_type": r"^(?!.*(plate|\bid\b|\bno\b|number|reg|牌|号))(.*(truck|vehic|fahrzeug|车)|(van|car|type)$)",
    "driver": r"driver|volunteer|name|fahrer|chauffeur|conductor|motorista|\bnom|司机|驾驶员|志愿者|姓名",
}
"""Patterns for the headers of a roster. The first that fits counts, so that "Driver's phone" is a phone."""
HOME_HEADERS = r"home|address|adresse|住址|地址|家"
TRUCK_WORDS = _words("vehicle truck lorry axle bridge height 车 车辆")
LIMIT_WORDS = _words("max maximum limit restriction allowed capacity 最大 载重")
PHONE_WORDS = _words(
    """phone phones tel telephone mobile cell contact whatsapp telefon telefono telefone celular portable handy
    电话 電話 手机 联系方式 전화 연락처 телефон هاتف"""
)
NOTE_WORDS = _words(
    """note notes remark remarks comment comments instruction instructions bemerkung hinweis notiz remarque remarques
    notas observaciones observacoes 备注 備註 備考 说明 비고 примечание ملاحظات"""
)

WEIGHT_WORDS = _words("weight load gewicht poids peso 重量 货量 중량 무게 вес масса وزن")

FILLER_WORDS = _words(
    """community site depot village customer cust node candidate location place point stop total daily day d est
    estimated number no num count of the in is coordinate coord coords gps geo deg degree degrees decimal dd dms time
    delivery window tw level max storage resident hh mm at by hour hours e n center centre centroid warehouse tot totale
    de du des en em hora heure nombre nb numero estimee estimada
    小区 社区 村 站点 仓库 网点 客户 候选 配送 中心 点 总 每日 每天 日均 日 天 物资 常住 居民
    量 数 数量 坐标 度 时间 送达 收货 是否 最大 仓储 建设 开设 固定 启用 建仓 建站 开仓 单位 的 年 合计
    総 總 計 合計 총 수 계 량 좌표 всего общая общее число количество в عدد إجمالي مجموع خط دائرة"""
)
"""These narrow a header down without changing what its column holds."""

WHOM_WORDS = _words(
    """ind inds indiv affected need needy inneed served assisted reached targeted target registered current present
    living residing hosted sheltered census official camp shelter capacity planned approx how many are there here
    live this size feed to affectees afectadas afetadas 户籍 现有 实有 受灾 服务 安置 居住 家庭
    保障 容纳 可 収容 想定 可能 避難 者 預計 预计 收容 受助 隔离 覆盖 在住 入住 用餐
    이용 수용 가능 최대 명 постоянного"""
)
"""These say which people are counted, and still mean all who are to be supplied."""

SUBGROUP_WORDS = _words(
    """male males female females m f men women boys girls child children infants youth adults elderly old older
    seniors age aged under over years yrs pregnant lactating disabled disability disabilities sick ill injured dead
    killed missing staff volunteers hommes femmes enfants hombres mujeres ninos homens mulheres criancas masculina
    femenina feminina 男 女 老年 老人 儿童 岁 歳 高齢 死亡 남 여 남자 여자 고령
    мужчины женщины дети детей ذكور إناث أطفال"""
)
"""With one of these, a column counts only some of the people."""

RATIO_WORDS = _words(
    """per each density dens pct share percent percentage rate ratio growth avg average mean median densite densidad
    densidade taux tasa 均 每人 每户 密度 比 率 当 밀도 비율 당 плотность доля كثافة نسبة"""
)
"""With one of these, a column does not hold the amount itself."""
AVERAGE_WORDS = _words("avg average mean median")

MONEY_WORDS = _words("price cost value usd eur gbp sales revenue fee budget prix precio preco 价格 单价 金额 元 цена")
STOCK_WORDS = _words("capacity stock limit inventory 库存 容量 载重")
NOT_AMOUNT_WORDS = MONEY_WORDS | _words(
    """id code pcode codigo fid objectid uuid index idx rank type class category status date phone tel telephone
    mobile fax zip zipcode postcode postal altitude alt elevation elev precision accuracy area length version
    gid key cod visits stops trips deliveries frequency freq visitas visites besuche 次数 频次
    编号 编码 代码 序号 序號 編號 电话 電話 邮编 类型 面积 面積 海拔 標高
    番号 コード 번호 연번 코드 면적 код телефон площадь رمز رقم"""
)
"""Numbers under these are neither people nor weights."""

NUMBER_WORDS = _words("no nr num number ref numero 号")
PRODUCT_WORDS = _words(
    "product item sku article commodity good goods order line invoice produit producto produto 商品 品名 货物 物资 订单"
)
ADDRESS_PARTS = (
    _words(
        """address addr adresse direccion domicilio endereco morada street strasse road rue calle rua logradouro
        地址 住址 住所 所在地 주소 소재지 адрес улица عنوان"""
    ),
    _words("housenumber houseno hausnummer 门牌"),
    _words("city town ville commune ciudad municipio cidade ort stadt 城市 город مدينة"),
    _words("postcode postalcode zip zipcode plz cep codepostal codigopostal"),
    _words("state province country pays pais 省 国家 страна"),
)
"""In the order in which an address is written. Only the first makes a table one of addresses."""

MASS_UNITS = _meanings(
    {
        1.0: "kg kgs kilo kilos kilogram kilograms kilogrammes kilogramos 公斤 千克 キロ кг كغ كجم",
        1000.0: """t mt ton tons tonne tonnes tonnen metricton metrictons tonelada toneladas 吨 噸 公吨 トン 톤
            т тонн тонны طن""",
        0.001: "g gram grams 克",
        0.5: "斤 市斤",
        907.18474: "shortton shorttons",
        0.45359237: "lb lbs pound pounds 磅",
    }
)
MULTIPLES = _meanings(
    {
        1e2: "hundred hundreds 100 100s 百",
        1e3: "thousand thousands k 000 000s 1000 1000s milliers miles mil 千 천 тыс ألف",
        1e4: "10000 10000s 万 萬",
        1e6: "million millions millones milhoes 百万 млн",
    }
)
OTHER_UNITS = _words(
    """l liter liters litre litres gal gallons m3 cbm box boxes carton cartons case cases crate crates pallet pallets
    bag bags sack sacks pack packs parcel parcels package packages kit kits meal meals ration rations pcs pieces items
    units oz cwt quintal quintals baskets colis sacs cajas caixas cestas 件 箱 包 袋 份 个 套 托 升 立方米 车 шт"""
)
"""Amounts in these become kilograms only through the weight of one."""
LENGTH_UNITS = _meanings(
    {
        1.0: "km kms kilometre kilometres kilometer kilometers 公里 千米 км",
        0.001: "m metre metres meter meters metros 米 м",
        1.609344: "mi mile miles 英里",
    }
)
TIME_UNITS = _meanings(
    {
        1.0: "s sec secs second seconds 秒",
        60.0: "min mins minute minutes minuten minutos 分钟 мин",
        3600.0: "h hr hrs hours 小时",
    }
)
UNITS = {
    "demand": MASS_UNITS,
    "capacity": MASS_UNITS,
    "population": dict.fromkeys(PERSON_WORDS | _words("person residents inhabitants hab habitants 人 名 명"), 1.0),
    "households": dict.fromkeys(FIELD_WORDS["households"], 1.0),
    "opening_cost": _meanings({1.0: "yuan rmb cny usd eur gbp euro euros dollars 元"}),
    "volume_m3": _meanings({1.0: "m3 cbm 立方米 м3", 0.001: "l liter liters litre litres 升"}),
    "service_min": {word: seconds / 60 for word, seconds in TIME_UNITS.items()},
    "max_trucks": _meanings({1.0: "trucks 辆"}),
}
UNIT_HEADERS = _words("unit units uom 单位 计量单位")
PER_DAY = _words("day d 天 日")

CRS_WORDS = _meanings({"wgs84": "wgs", "gcj02": "gcj amap gaode 高德 火星 腾讯", "bd09": "bd baidu 百度"})

PLACEHOLDERS = _words("na n/a #n/a nan null none nil")
BLANKS = PLACEHOLDERS | _words("- -- – — —— / 无") | {""}
"""What people and programs put in a cell that has no value."""

YES = _words("1 1.0 yes y true t x required must ja oui si sim wahr 是 必选 必须 √ ✓ ✔")
NO = _words("0 0.0 no n false f optional nein non falsch 否 可选 ✗")
PRIORITIES = _meanings(
    {
        0.0: "no n false 否",
        1.0: "low yes y true basse baja baixa низкий 低 是",
        2.0: "medium normal moyenne media средний 中 一般 普通",
        3.0: "high haute alta высокий 高",
        4.0: "urgent critical urgente срочно 紧急",
    }
)
USUAL_SKILLS = _words(
    "cold chilled frozen fridge refrigerated reefer cool crane narrow lift taillift 4x4 冷链 冷藏 冷冻"
)
ANY_TIME = _words("any anytime allday 24h 24/7 全天 不限 任意")
NO_WAY = _words("x × noway 不通")

TOTALS = (
    "(?:grand |sub ?-?)?totals?|sum|summe|gesamt|insgesamt|totale|average|mean|[合总小共總総] *[计計]|总和|汇总|平均值?"
    "|総数|[합총소] ?계|итого|всего|المجموع|الإجمالي"
)
REMARKS = r"#(?!\d)|//|\*|```|(?:notes?|sources?|remarks?|注|备注|说明|(?:数据|资料)?来源|制表人?|填表人) ?\d?(?::|$)"
"""Patterns for the label of a totals row, and for the beginning of a note."""


def roster_field(title: str) -> str | None:
    """Return the field of a roster that a header in lower case names, if any."""
    title = without_accents(title).replace("_", " ")
    return next((field for field, pattern in ROSTER_HEADERS.items() if re.search(pattern, title)), None)

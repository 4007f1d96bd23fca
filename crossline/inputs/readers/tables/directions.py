"""What a tap is, by the value in its direction column."""

import re
from collections.abc import Mapping
from enum import IntEnum

from crossline.inputs.readers.tables.table import InputTable
from crossline.network.names import fold, simplified, spaced, word, words


class Tap(IntEnum):
    """In the order that one card's taps take when their times are equal."""

    EXIT = 0
    TRANSFER_EXIT = 1
    TRANSFER_ENTRY = 2
    ENTRY = 3
    NOT_RAIL = 4
    UNREADABLE = 5


OTHER_MODES = words("bus coach ferry boat bike taxi parking 巴士 公交 公交车")

_WORDS = {
    Tap.ENTRY: words(
        "entry enter entrance entered in i tap_in tap_on touch_in touch_on check_in gate_in "
        "entries boarding boardings "
        "地铁入站 地铁进站 进站 入站 进 入 進站"
    ),
    Tap.EXIT: words(
        "exit exited out o tap_out tap_off touch_out touch_off check_out gate_out "
        "exits alighting alightings 地铁出站 出站 出"
    ),
    Tap.TRANSFER_ENTRY: words("transfer_entrance transfer_entry transfer_in"),
    Tap.TRANSFER_EXIT: words("transfer_exit transfer_out"),
    Tap.NOT_RAIL: OTHER_MODES
    + words(
        "top_up recharge reload load add_value purchase sale refund balance balance_check "
        "bus_boarding bus_entry bus_exit retail 充值 消费 购票 售票 退款 "
        # The rest of TIDES' fare actions.
        "unknown_action_type add new capture extend combine void activate adjust other"
    ),
}
_KEYS = {"entry": Tap.ENTRY, "exit": Tap.EXIT, "ignore": Tap.NOT_RAIL}
_HANGZHOU = {"userid", "stationid", "status"}

MEASURES = {"entries": Tap.ENTRY, "exits": Tap.EXIT}
_MEASURE_WORDS = {
    "entries": r"\b(entr(y|ies|ances?|[ée]es?|adas?|at[ae])|enter(ed|ing)?|ons|instap\w*"
    r"|(?<!on )board(ed|ers|ings?)?|einst(eig|ieg)\w*|ein(?= und aus)|salit[aei]|ingress[io]"
    r"|mont[ée]e?s?|subid[ao]s?|embarques?|вход\w*)\b"
    r"|[进入]站|进(?=出)|上车|[乘乗]车|乗(?=降)|승차|승(?=하차)",
    "exits": r"\b(exit(s|ed|ing)?|alight\w*|offs|ausst(eig|ieg)\w*|uitstap\w*|disces[aei]"
    r"|uscit[ae]|descentes?|sorties?|salidas?|sa[ií]das?|bajad[ao]s?|desembarques?|выход\w*)\b"
    r"|出站|下车|降车|(?<=乗)降|하차",
}
_SHORT_WORDS = {"entries": {"in", "on"}, "exits": {"out", "off"}}


def measures_in(text: str) -> set[str]:
    """Which of `MEASURES` a header or a name speaks of, in one of several languages.

    A word as common as "in" counts only at an end, and where there is no better one.
    """
    plain = simplified(spaced(text))
    found = {name for name, pattern in _MEASURE_WORDS.items() if re.search(pattern, plain)}
    parts = re.sub(r"off peak|on board", "", plain).split()
    ends = {*parts[:1], *parts[-1:]}
    return found or {name for name, short in _SHORT_WORDS.items() if short & ends}


class Directions:
    """The usual words, and the codes that a demand entry's `columns` adds."""

    def __init__(self, table: InputTable, columns: Mapping[str, str]) -> None:
        self._words = {text: tap for tap, texts in _WORDS.items() for text in texts}
        self._codes: dict[str, Tap] = {}
        if _HANGZHOU.issubset(map(word, table.header)):
            self._codes = {"1": Tap.ENTRY, "0": Tap.EXIT}
        for key, tap in _KEYS.items():
            self._codes |= {fold(code): tap for code in columns.get(key, "").split(",") if code}

    def read(self, text: str) -> int:
        named = [
            t for name, t in MEASURES.items() if re.fullmatch(_MEASURE_WORDS[name], word(text))
        ]
        usual = self._words.get(word(text), named[0] if named else Tap.UNREADABLE)
        return int(self._codes.get(fold(text), usual))

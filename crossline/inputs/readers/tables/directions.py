"""What a tap is, by the value in its direction column."""

from collections.abc import Mapping
from enum import IntEnum

from crossline.inputs.readers.tables.table import InputTable
from crossline.network.names import fold, word, words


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
        return int(self._codes.get(fold(text), self._words.get(word(text), Tap.UNREADABLE)))

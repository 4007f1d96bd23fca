"""Card numbers are personal data, and leave the reader only as a keyed hash."""

import re

import numpy as np
import polars as pl
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

CONCEALED = "a long number "
_NO_CARD = ("-", "--", "?", "NA", "N/A", "n/a", "#N/A", "NULL", "null", "None", "NaN", "nan", "\\N")


def card_numbers(values: pl.Series) -> pl.Series:
    """Null where there is no number, or a spreadsheet has rounded it to something like 6.2E+15."""
    cards = values.cast(pl.String)
    lost = cards.is_in(_NO_CARD)
    if cards.str.contains_any([".", "+"]).any():
        cards = cards.str.replace(r"^(\d+)\.0$", "$1")
        lost |= cards.str.contains(r"^\d(?:[.,]\d+[eE]\+?|[eE]\+)\d+$")
    return cards.set(lost, None) if lost.any() else cards


def keyed_hash(cards: pl.Series, key: bytes) -> pl.Series:
    """64 bits for each card that cannot be worked out from its number without the key.

    Each number is condensed to one 128-bit block, which is encrypted with AES-256. That is
    several times faster than a digest for each row.
    """
    blocks = np.column_stack([cards.hash(seed).to_numpy() for seed in (1, 2)])
    secret = Cipher(algorithms.AES(key), modes.ECB()).encryptor().update(blocks.tobytes())
    return pl.Series("card", np.frombuffer(secret, np.uint64)[::2].copy())


def conceal(name: str, key: bytes) -> str:
    """A station's name, or a stand-in if it could be a card number in the wrong column."""
    if not re.search(r"\d{10}", name):
        return name
    return f"{CONCEALED}{keyed_hash(pl.Series([name]), key)[0]}"

"""Small pieces of sentences."""

from collections.abc import Sequence

Grid = tuple[list[str], list[list[str]]]
"""A header and rows."""

_PHRASES = {
    "Today": "today's plan",
    "Recommended": "the recommended plan",
    "Given": "the given plan",
    "Nearest to feasible": "the plan nearest to feasible",
    "Turned down": "the plan that was turned down",
    "No through trains": "the best plan without through trains",
    "With through trains": "the best plan with through trains",
}


def phrase(label: str) -> str:
    """A plan's label as it reads inside a sentence."""
    return _PHRASES[label]


def listed(items: Sequence[str], joint: str = "and") -> str:
    return f"{', '.join(items[:-1])} {joint} {items[-1]}" if len(items) > 1 else "".join(items)


def first_few(items: Sequence[str], most: int) -> list[str]:
    """So many of them, and then an item such as '3 more'."""
    return [*items[:most], *[f"{len(items) - most:,} more"] * (len(items) > most)]


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def named_works(works: Sequence[str], joint: str = "and") -> str:
    return listed(
        [name if name.lower().startswith("the ") else f"the {name}" for name in works], joint
    )


def signed(number: float, form: str = ",.0f") -> str:
    """With a true minus sign, and none on what rounds to nothing."""
    return format(number, form if form.endswith("d") else f"z{form}".replace("z+", "+z")).replace(
        "-", "−"
    )


def money(amount: float, currency: str) -> str:
    return f"{signed(amount)} {currency}".strip()


def large(amount: float, currency: str = "", plus: bool = False) -> str:
    """To three figures, such as '945 million'."""
    rounded = float(f"{amount:.3g}") if abs(amount) >= 1000 else round(amount)
    size, word = next(
        ((s, w) for s, w in ((1e9, " billion"), (1e6, " million")) if abs(rounded) >= s), (1, "")
    )
    return (
        f"{'+' * (plus and rounded > 0)}{signed(rounded / size, ',.10g')}{word} {currency}".strip()
    )


def span(low: float, high: float, form: str = ",.0f") -> str:
    """Such as '3 to 5', or '3' where both ends read the same."""
    return " to ".join(dict.fromkeys((format(low, form), format(high, form))))


def change(new: float, old: float) -> str:
    """Such as '+2.4%'. Empty where there is nothing to compare with."""
    if not old:
        return ""
    share = new / old - 1
    if abs(share) < 0.0001:
        return "same"
    return signed(share, f"+.{1 if abs(share) >= 0.001 else 2}%")

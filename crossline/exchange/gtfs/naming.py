"""Names for lines and services that a passenger would know."""

import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence

from crossline.exchange.gtfs.feed.routes import FeedRoute
from crossline.exchange.gtfs.wording import unused_name

_CLASS = re.compile(
    r"(?i)(baby )?bullet|local|limited|express|regional|rapid|fast|slow|semi.fast|stopping|special"
)
"""A route with such a name is a class of train, and says nothing of where it goes."""
_TWO_ENDS = re.compile(r"\S\s+([-–—/]+|<?[-=]?>|↔|to)\s+\S")


class Namer:
    """A route keeps the name on its trains. One that has none is named for its two ends."""

    def __init__(self, routes: Mapping[str, FeedRoute], stations: Collection[str]) -> None:
        self._routes = routes
        own = {key: _title(route) for key, route in routes.items()}
        users = Counter(title for title, _ in {(own[k], r.operator) for k, r in routes.items()})
        operators = {route.operator for route in routes.values()}
        self._titles = {
            key: f"{_plain(routes[key].operator)} {title}"
            if title and (users[title] > 1 or (len(operators) > 1 and _CLASS.fullmatch(title)))
            else title
            for key, title in own.items()
        }
        brief = {station: _brief(station, operators) for station in stations}
        alike = Counter(brief.values())
        self.brief = {name: b if alike[b] == 1 else _plain(name) for name, b in brief.items()}
        """Each station's name, as short as it can be and still be its own."""

    def ends(self, stations: Sequence[str]) -> str:
        first, last = (self.brief.get(stations[at]) or _plain(stations[at]) for at in (0, -1))
        return f"{first} loop" if stations[0] == stations[-1] else f"{first}-{last}"

    def line(self, route: str, stations: Sequence[str], taken: Collection[str]) -> str:
        """A route's first line has its name, and its others have their ends too."""
        title = self._titles[route]
        if _CLASS.fullmatch(_title(self._routes[route])):
            title = _plain(self._routes[route].operator)
        return _first_free([title, f"{title} {self.ends(stations)}"], taken)

    def service(
        self,
        routes: Sequence[str],
        calls: Sequence[str],
        express: bool,
        taken: Mapping[str, Sequence[str]],
        *,
        one_way: bool = False,
    ) -> str:
        """`taken` has the calls of the services that have their names."""
        title = self._titles[routes[0]] if len(routes) == 1 else ""
        name = title
        if one_way:
            start, end = self.brief[calls[0]], self.brief[calls[-1]]
            name = f"{title or start} loop" if start == end else f"{title} {start} to {end}".strip()
        elif not title or (title in taken and _ends(taken[title]) != _ends(calls)):
            name = f"{title} {self.ends(calls)}".strip()
        names = [name]
        if express and not _CLASS.search(title):
            names.append(f"{name} express")
        others = [own for known, own in taken.items() if known.startswith(name)]
        rarest = sorted(calls[1:-1], key=lambda call: sum(call in other for other in others))
        special = [call for call in rarest if not all(call in other for other in others)]
        names += [f"{name} via {self.brief[call]}" for call in special]
        return _first_free([*names, f"{name} ({len(calls)} stops)"], taken)


def _title(route: FeedRoute) -> str:
    """Empty for a route that the feed knows only by a number of its own, or by its two ends."""
    long = "" if _TWO_ENDS.search(route.long_name) else route.long_name
    short = route.short_name or ("" if route.long_name else route.own_id)
    if route.short_name and re.fullmatch(r"\d+[^\W\d]?|[^\W\d]\d{0,2}", short):
        return f"Line {short}"
    is_code = short.isupper() or not short.replace(" ", "").isalpha()
    title = _plain(long if long and (is_code or not short) else short)
    if title.isalpha():
        return title.lower()
    return title if route.short_name or long or title[:2].isalpha() else ""


def _brief(station: str, operators: Collection[str]) -> str:
    """Without a second name, a remark in brackets, or the operator's name."""
    name = re.sub(r"(?<=\S)(\s*[/(,]|\s+-\s).*", "", station)
    name = re.sub(rf"(?i)\s+({'|'.join(map(re.escape, operators))})( station)?$", "", name)
    return _plain(name) or "station"


def _plain(text: str) -> str:
    """Without the signs that --plan, --skip and --set give a meaning."""
    return " ".join(re.sub(r"[,=:;_\x00-\x1f]", " ", text.replace(".", "")).split())


def _ends(calls: Sequence[str]) -> set[str]:
    return {calls[0], calls[-1]}


def _first_free(names: Sequence[str], taken: Collection[str]) -> str:
    names = [name.strip() for name in names if name.strip()]
    return next((name for name in names if name not in taken), unused_name(names[-1], taken, " "))

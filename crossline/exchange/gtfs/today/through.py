"""Which of today's trains are through trains, and where they would end if they were not."""

from collections.abc import Iterator, Mapping
from itertools import pairwise

from crossline.exchange.gtfs.feed.contents import Contents
from crossline.exchange.gtfs.layout.lines import Lines, line_of_sections
from crossline.exchange.gtfs.layout.runs import Course
from crossline.exchange.gtfs.layout.survey import Survey
from crossline.exchange.gtfs.options import ImportOptions
from crossline.exchange.gtfs.today.counting import Variant
from crossline.exchange.gtfs.today.plans import Today
from crossline.exchange.gtfs.today.services import is_fixed
from crossline.exchange.gtfs.wording import some
from crossline.words import counted
from schemas.errors import InputError

NOWHERE = "none"


def find_cuts(
    contents: Contents,
    layout: Survey,
    today: Today,
    lines: Lines,
    operators: Mapping[str, str],
    options: ImportOptions,
) -> tuple[dict[Variant, list[str]], list[str]]:
    """The places where each through variant runs through; and notes.

    Unless the user names them, they are where a train goes from one operator to another and other
    trains turn. With one operator and nothing to build, they are where two routes are linked.
    """
    operator = {section: operators[line] for section, line in line_of_sections(lines).items()}
    turning = {end for run in layout.runs for end in run.ends}
    asks_of_links = len(set(operators.values())) == 1 and not options.builds
    named = _named_places(contents, layout, options)
    cuts, guests = {}, []
    for variant in today.variants:
        run = variant.run
        borders = set(_borders(run, operator))
        links = {place for written in variant.times for place in written.links}
        two_operators = len({contents.routes[route].operator for route in run.routes}) > 1
        if options.through_at:
            places = {place for own in named.values() for place in own}
        else:
            places = links if links and (asks_of_links or two_operators) else borders & turning
        own = [place for place in run.places[1:-1] if place in places]
        if own and not run.circular and not is_fixed(contents, variant):
            cuts[variant] = own
        elif borders:
            guests += [contents.routes[route].label for route in run.routes]
    for name, places in named.items():
        if not any(places.intersection(own) for own in cuts.values()):
            raise InputError(
                f"--through-at: no train of the routes to study runs through {name!r} today. For "
                "new through trains there, see design in the scenario."
            )
    return cuts, list(_notes(layout, cuts, guests))


def _borders(run: Course, operator: Mapping[tuple[str, str], str]) -> Iterator[str]:
    for place, (before, after) in zip(run.places[1:], pairwise(run.sections), strict=False):
        if operator[before] != operator[after]:
            yield place


def _named_places(
    contents: Contents, layout: Survey, options: ImportOptions
) -> dict[str, set[str]]:
    """All the places of each station that the user names."""
    station, named = layout.stations.of_place, {}
    for name in options.through_at if list(options.through_at) != [NOWHERE] else ():
        tops = contents.stops.find(name, contents.tops, "--through-at")
        meant = {station[place] for place in station if tops & {*layout.places.tops[place]}}
        named[name] = {place for place in station if station[place] in meant}
    return named


def _notes(layout: Survey, cuts: Mapping[Variant, list[str]], guests: list[str]) -> Iterator[str]:
    if cuts:
        stations = some(layout.stations.of_place[place] for own in cuts.values() for place in own)
        yield (
            f"The study asks whether today's through trains pay: {counted(len(cuts), 'service')} "
            f"through {stations}. Without them, trains would end there. --through-at STOP names "
            f"another station, and --through-at {NOWHERE} keeps them on both sides of the verdict."
        )
    if guests:
        yield (
            f"These routes use the lines of two operators, and stay on both sides of the verdict: "
            f"{some(guests)}. Their passengers pay the base fare of each operator; if they do "
            "not, correct operator under lines."
        )

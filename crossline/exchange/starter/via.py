"""The `via` and `lines` that give a service its track."""

from collections.abc import Sequence

from crossline.network.railway import Arc, Railway
from crossline.network.routing import find_route
from schemas.errors import InputError


def describe_route(
    railway: Railway, arcs: list[Arc]
) -> tuple[tuple[str, ...], tuple[str, ...]] | None:
    """As few `via` stations as will do, and the `lines`, if they are needed.

    None if two of its lines have the ends of one of its sections, so that nothing chooses.
    """
    used = tuple(dict.fromkeys(arc.line for arc in arcs))
    for lines in ((), used):
        if _leads(railway, arcs, lines):
            return (), lines
    via, done = [], 0
    while done < len(arcs):
        reach = done + 1
        while reach < len(arcs) and arcs[reach].line == arcs[done].line:
            reach += 1
        while reach > done + 1 and not _leads(railway, arcs[done:reach], used, whole=False):
            reach -= 1
        if not _leads(railway, arcs[done:reach], used, whole=False):
            return None
        via.append(arcs[reach - 1].end)
        done = reach
    return tuple(via[:-1]), used


def _leads(railway: Railway, arcs: list[Arc], lines: Sequence[str], *, whole: bool = True) -> bool:
    """Whether the two ends alone give this track. Only a `whole` route may end where it starts."""
    ends = arcs[0].start, arcs[-1].end
    try:
        return (whole or ends[0] != ends[1]) and find_route(railway, ends, lines, "") == arcs
    except InputError:
        return False

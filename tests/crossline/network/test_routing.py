import pytest

from crossline.inputs.scenario.study import load_study
from schemas.errors import InputError
from tests.support import replace_in


def route_of(ring, start, end, **more):
    service = {"from": start, "to": end, **more}
    return load_study(ring, {"services.new": service}).network.routes["new"]


@pytest.mark.parametrize(
    ("ends", "more", "stations"),
    [
        (("Northgate", "Westgate"), {}, "Northgate Gardens Westgate"),
        (("mill", "Central"), {}, "Mill Northgate Cathedral Central"),
        (
            ("Quarry", "Mill"),
            {"lines": ["red", "blue"]},
            "Quarry Orchard Westgate Market Central Cathedral Northgate Mill",
        ),
        (
            ("Central", "Central"),
            {"via": ["Westgate", "Northgate"]},
            "Central Market Westgate Gardens Northgate Cathedral Central",
        ),
        (
            ("Westgate", "Westgate"),
            {},
            "Westgate Gardens Northgate Museum Eastgate Docks Southgate Brewery Westgate",
        ),
    ],
)
def test_a_route_follows_its_lines_and_its_via(ring, ends, more, stations):
    assert route_of(ring, *ends, **more).stations == tuple(stations.split())


@pytest.mark.parametrize(
    ("ends", "more", "message"),
    [
        (("Mill", "Northgate"), {}, "'blue' and 'coast' each run from 'Mill'.*Choose with lines"),
        (("Quarry", "Meadow"), {}, r"more than one track leads from 'Quarry'.*via: \[\w+\]"),
        (("Harbour", "Meadow"), {"lines": ["coast", "blue"]}, "run side by side from 'Mill'"),
        (("Harbour", "Quarry"), {"lines": ["coast", "red"]}, "no track on its lines"),
        (("Harbour", "Meadow"), {"lines": ["coast"]}, "'Meadow' is not on its lines"),
        (("Harbour", "Meadow"), {"via": ["Mil"]}, "new.via: 'Mil' is not in the.*'Mill'"),
        (("Quarry", "Central"), {"via": ["Airport"]}, "would use the section .* twice"),
        (("Central", "Central"), {}, "no circle line"),
        (
            ("Harbour", "Meadow"),
            {"via": ["Mill"], "train": "suburban"},
            "uses line 'blue'.*'suburban' may not run",
        ),
    ],
)
def test_a_route_in_doubt_is_refused_with_what_would_settle_it(ring, ends, more, message):
    with pytest.raises(InputError, match=message):
        route_of(ring, *ends, **more)


def test_a_tie_round_a_circle_is_refused(ring):
    replace_in(ring.parent / "stations.csv", "ring,Docks,20,2.53", "ring,Docks,20,2.64")
    with pytest.raises(
        InputError, match=r"as far one way round.*via: \[Eastgate\] or via: \[Westgate\]"
    ):
        route_of(ring, "Northgate", "Southgate", lines=["ring"])

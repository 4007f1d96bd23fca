"""The scenario file. docs/scenario.md is generated from the descriptions here."""

from schemas.scenario.base import TOLERANCE
from schemas.scenario.delays import Delays
from schemas.scenario.design import Connection, Design
from schemas.scenario.forecast import Access, NewStation
from schemas.scenario.joins import Joins
from schemas.scenario.methods import Choice, ChoiceModel, Search, Solver, Timetabling
from schemas.scenario.model import Scenario
from schemas.scenario.railway import Costs, HeadwayPolicy, Limits, Line, Service, Train
from schemas.scenario.ridership import (
    CountedSource,
    CountSource,
    DemandSource,
    FileSource,
    Quality,
    TableSource,
)
from schemas.scenario.times import MINUTES_A_DAY, Days, Period, Weekday, clock_minutes
from schemas.scenario.works import Appraisal, Road, Work

__all__ = [
    "MINUTES_A_DAY",
    "TOLERANCE",
    "Access",
    "Appraisal",
    "Choice",
    "ChoiceModel",
    "Connection",
    "Costs",
    "CountSource",
    "CountedSource",
    "Days",
    "Delays",
    "DemandSource",
    "Design",
    "FileSource",
    "HeadwayPolicy",
    "Joins",
    "Limits",
    "Line",
    "NewStation",
    "Period",
    "Quality",
    "Road",
    "Scenario",
    "Search",
    "Service",
    "Solver",
    "TableSource",
    "Timetabling",
    "Train",
    "Weekday",
    "Work",
    "clock_minutes",
]

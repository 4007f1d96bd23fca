"""Runs to report on."""

import csv
import json
from html.parser import HTMLParser

import polars as pl
import yaml

from crossline.network.railway import Railway
from crossline.outputs.results.stored import StoredRun
from tests.support import plan_without_prefect

HOSTILE = {
    "A": "<script>alert(1)</script>",
    "B": "北京南站",
    "C": "=1+1",
    "D": '$x$ "quoted" & \'single\' id="a" 1.23456',
    "S": "<r>粤港澳大湾区深圳宝安国际机场东综合交通枢纽地下换乘中心北广场站</r>",
    "metro": "</svg><img src=x onerror=alert(1)>",
    "suburb": "_市域线 $\\frac{$",
    "through": "{=SUM(A1)}",
    "peak": "{{ 早高峰 }} <b>",
    "small_y": "</title><i>y",
    "EUR": "元<u>",
}
CHORD = {
    "works.chord": {
        "cost": 5_000_000,
        "build_years": 2,
        "upkeep": 20_000,
        "life_years": 100,
        "connection": {"station": "B", "lines": ["suburb", "metro"]},
    },
    "appraisal.stage": "strategic",
    "services.through.skip_stops": False,
    "choice.transfer_walk_min": 8,
    "costs.per_stop": 0,
    "recommend": "min_cost",
}


def stored(scenario_file, overrides=None, **options):
    return StoredRun(plan_without_prefect(scenario_file, overrides, **options))


def railway_of(lines, places=None):
    """Sections of 1 km. `places` gives stations their latitude and longitude."""
    rows = [
        (line, station, 30.0, 1.0, True, *(places or {}).get(station, (None, None)))
        for line, stations in lines.items()
        for station in stations
    ]
    columns = ["line", "station", "dwell_s", "km_to_next", "turnback", "lat", "lon"]
    return Railway(pl.DataFrame(rows, columns, orient="row"))


def rename(scenario_file, names):
    """Give a scenario's stations, lines, services and periods other names, in all its files."""

    def renamed(value):
        if isinstance(value, dict):
            return {renamed(key): renamed(each) for key, each in value.items()}
        return names.get(value, value) if isinstance(value, str) else value

    for table in scenario_file.parent.glob("*.csv"):
        rows = list(csv.reader(table.read_text(encoding="utf-8").splitlines()))
        with table.open("w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows(map(renamed, row) for row in rows)
    settings = renamed(yaml.safe_load(scenario_file.read_text(encoding="utf-8")))
    scenario_file.write_text(json.dumps(settings, ensure_ascii=False), encoding="utf-8")
    return scenario_file


def altered(run, **columns):
    """The run with other values in its tables, as in altered(run, appraisals={"npv": 0})."""
    changed = {
        name: run.tables[name].with_columns(**{k: pl.lit(v) for k, v in values.items()})
        for name, values in columns.items()
    }
    return StoredRun(run.tables | changed)


class Page(HTMLParser):
    """A report as a browser would take it apart."""

    def __init__(self, html):
        super().__init__()
        self.tags, self.texts, self.labels, self.drawn = [], [], [], []
        self.feed(html)
        self.text = " ".join(self.texts)

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))
        if dict(attrs).get("role") == "img":
            self.drawn.append(dict(attrs)["aria-label"])

    def handle_data(self, data):
        if data.strip():
            (self.labels if self.lasttag == "text" else self.texts).append(data.strip())

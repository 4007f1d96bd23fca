"""What must hold of the ridership before it is planned for.

The queries see `ingest_files`, `rejected_rows`, `od_counts`, `kept_totals` and `stations`.
"""

from schemas.rejections import REJECTIONS
from schemas.scenario import Quality
from schemas.suites.check import Check, Suite, between

KEPT_WITHIN = 2e-4
"""How far a station's total may move, as a share of its source's trips in that period."""


def input_suite(quality: Quality) -> Suite:
    each_file = Check(
        "each_file_sound",
        "No file's own share of rejected rows is over `quality.max_rejected_share`.",
        """SELECT file AS subject, rows_rejected / greatest(rows_read - rows_ignored, 1) AS value
           FROM ingest_files""",
        between(0, quality.max_rejected_share),
    )
    return Suite(
        "inputs",
        (
            Check(
                "rows_accounted_for",
                "Each file's accepted, ignored and rejected rows add up to the rows read.",
                """SELECT file AS subject,
                          rows_read - rows_accepted - rows_ignored - rows_rejected AS value
                   FROM ingest_files""",
                between(0, 0),
            ),
            Check(
                "rejected_share",
                "The share of rows rejected is at most `quality.max_rejected_share`.",
                """SELECT 'all files' AS subject,
                          sum(rows_rejected) / greatest(sum(rows_read - rows_ignored), 1) AS value
                   FROM ingest_files WHERE status != 'skipped'""",
                between(0, quality.max_rejected_share),
            ),
            *[each_file] * (quality.on_bad_file == "fail"),
            Check(
                "rejections_listed",
                "Each rejected row is listed once, with a documented reason.",
                f"""SELECT file AS subject, coalesce(counted, 0) - coalesce(listed, 0) AS value
                    FROM (SELECT file, sum(rows_rejected) AS counted FROM ingest_files GROUP BY 1)
                    FULL JOIN (SELECT file, count(*) AS listed FROM rejected_rows
                               WHERE reason IN {tuple(REJECTIONS)} GROUP BY 1) USING (file)""",
                between(0, 0),
            ),
            Check(
                "some_trips",
                "Some pair of stations has trips in a period.",
                "SELECT 'all files' AS subject, count(*) AS value FROM od_counts WHERE trips > 0",
                between(1, None),
            ),
            Check(
                "counts_not_negative",
                "Every count of trips is a finite number, 0 or more.",
                """SELECT period AS subject,
                          min(CASE WHEN isfinite(trips) THEN trips ELSE -1 END) AS value
                   FROM od_counts GROUP BY period""",
                between(0, None),
            ),
            Check(
                "totals_kept",
                "Joining and estimating trips keeps the entries and exits that were given.",
                """SELECT concat_ws(', ', step, source, period, station, measure) AS subject,
                          abs(kept - given) / greatest(
                              sum(given) OVER (PARTITION BY step, source, period, measure), 1
                          ) AS value
                   FROM kept_totals""",
                between(0, KEPT_WITHIN),
            ),
            Check(
                "stations_known",
                "Every origin and destination is in the stations file.",
                """SELECT name AS subject, count(station) AS value
                   FROM (SELECT origin AS name FROM od_counts
                         UNION SELECT destination FROM od_counts)
                   LEFT JOIN stations ON station = name GROUP BY name""",
                between(1, None),
            ),
            Check(
                "trips_go_somewhere",
                "No counted trip ends where it began.",
                """SELECT origin AS subject, count(*) FILTER (origin = destination) AS value
                   FROM od_counts GROUP BY origin""",
                between(0, 0),
            ),
        ),
    )

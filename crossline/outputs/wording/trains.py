"""The trains that a decision is shown by, line by line."""

from crossline.outputs.results.shown import Shown, changed_stretches
from crossline.outputs.results.stored import StoredRun
from crossline.outputs.wording.verdict import verdict
from crossline.words import counted, first_few

_IN_A_SENTENCE = 5


def each_way(trains: tuple[int, int]) -> str:
    """Such as '6', or '10/6' where the two directions differ."""
    return "/".join(map(str, dict.fromkeys(trains)))


def trains_sentence(run: StoredRun, period: str) -> str:
    """Such as 'am_peak: metro 16 to 21; north (Fork - Park) 9 to 12', or why there are none."""
    if not (plan := Shown(run).proposed(period)):
        return f"{period}: {verdict(run, period)[0]}"
    today = run.today(period)
    stretches, left_out = changed_stretches(run, [today, plan] if today else [plan], _IN_A_SENTENCE)
    parts = [
        each.line
        + f" ({each.start} - {each.end})" * (not each.whole)
        + f" {' to '.join(map(each_way, each.trains))}"
        for each in stretches
    ]
    parts += [counted(left_out, "smaller change")] * bool(left_out)
    through = run.varied(plan).filter("through")["service", "trains_per_hour"].rows()
    running = ", ".join(first_few([f"{count} on {name}" for name, count in through], 2))
    return f"{period}: {'; '.join(parts) or 'each line as today'}." + (
        f" Through trains: {running}." if through else ""
    )

"""What would overturn a decision, in words for a board."""

from collections.abc import Iterator

from crossline.outputs.results.shown import Shown
from crossline.outputs.results.stored import Row, StoredRun
from crossline.outputs.wording.answer import other_model
from crossline.outputs.wording.appraisal import in_ten
from crossline.outputs.wording.evidence import load_error
from crossline.words import large, listed, named_works, signed

_CAPITAL = "works.cost"
_ASSUMPTIONS = {
    _CAPITAL: "the cost of building",
    "demand_factor": "demand",
    "costs.value_of_time": "the value of time",
    "choice.transfer_extra_min": "the dislike of a change",
    "appraisal.elasticity": "the response of trips to time",
}
_OTHER_MODEL = "the other model of how passengers choose trains"


def assumption_name(row: Row) -> str:
    """For a row of `switching_values` or `appraisal_ranges`."""
    key = str(row["parameter"])
    station = key.removeprefix("new_stations").removesuffix("use").strip(".")
    return _ASSUMPTIONS.get(key, f"the use of {station or 'new stations'}")


def assumption_value(row: Row, value: float) -> str:
    """Against the value assumed, such as '25% lower'. Minutes are given as they are."""
    if row["parameter"] == "choice.transfer_extra_min":
        return f"{value:.1f} minutes"
    if not row["assumed"]:
        return signed(value, ".3g")
    share = value / row["assumed"] - 1
    return f"{abs(share):.0%} {'higher' if share > 0 else 'lower'}" if share else "as assumed"


def risks(shown: Shown) -> list[str]:
    run, scheme = shown.run, shown.scheme
    if shown.given or shown.cannot_tell or not any(map(shown.columns, run.periods)):
        return []
    sentences = [*_of_works(run, scheme)] if scheme and scheme["works"] else [*_of_answers(shown)]
    errors = [error for name in run.periods if (error := load_error(run, name)) is not None]
    return [
        *sentences,
        f"Today's modelled loads are up to {max(errors):.1%} off the counts."
        if errors
        else "The model has not been checked against counted passengers.",
    ]


def switching_sentences(run: StoredRun) -> list[str]:
    rows, turns = run.tables["switching_values"].to_dicts(), dict[str, list[str]]()
    for row in rows:
        for side in ("below", "above"):
            if row[side] is not None:
                value = assumption_value(row, row[side])
                bound = "over" if side == "above" or value.endswith("er") else "under"
                when = f"{assumption_name(row)} is {bound} {value}"
                turns.setdefault(best_beyond(run, row[f"best_{side}"]), []).append(when)
    tried = listed([assumption_name(row) for row in rows], "or")
    sentences = [f"{_capital(best)} if {listed(when, 'or')}." for best, when in turns.items()]
    sentences = sentences or [f"No value tried for {tried} changes the decision."] * bool(rows)
    if any(row["searched"] is None for row in rows):
        sentences[-1] += " That is with the same trains, so a new run may turn sooner."
    return sentences


def best_beyond(run: StoredRun, option: str | None) -> str:
    """Such as 'build the chord', for the name of the option that would be best."""
    for works in run.tables["appraisals"].filter(option=option or "")["works"].to_list():
        if works:
            return f"build {named_works(works)}"
    if run.scenario.works:
        return "build nothing" + ", but run through," * bool(option)
    return "run through" if option else "do not run through"


def _of_works(run: StoredRun, scheme: Row) -> Iterator[str]:
    yield from switching_sentences(run)
    yield from _judged_again(run, scheme, "other", f"Under {_OTHER_MODEL}")
    if scheme["other_npv"] is None:
        yield f"It has not been valued under {_OTHER_MODEL}."
    yield from _judged_again(run, scheme, "cheapest", "With the cheapest trains in place of these")
    ranges = run.tables["appraisal_ranges"].filter(option=scheme["option"]).to_dicts()
    if ranges:
        row = max(ranges, key=lambda r: (abs(r["chance_high"] - r["chance_low"]), -r["rank"]))
        low, high = (in_ten(row[f"chance_{end}"]) for end in ("low", "high"))
        if low != high:
            yield (
                f"{_capital(assumption_name(row))} moves the odds most: {low} at its lowest, and "
                f"{high.removesuffix(' of 10')} at its highest."
            )


def _judged_again(run: StoredRun, scheme: Row, way: str, opening: str) -> Iterator[str]:
    if (npv := scheme[f"{way}_npv"]) is None:
        return
    then = next(iter(run.tables["appraisals"].filter(f"{way}_best")["option"]), None)
    fate = f"turns: {best_beyond(run, then).rstrip(',')}" if Shown(run).turns(way) else "holds"
    worth = large(npv, run.scenario.currency)
    yield f"{opening}, the net present value is {worth}, and the decision {fate}."


def _of_answers(shown: Shown) -> Iterator[str]:
    run = shown.run
    if shown.scheme:
        yield from switching_sentences(run)
    for row in run.tables["through_verdicts"].to_dicts():
        if row["answer"] not in ("pays", "does_not_pay") or row["net_saving"] is None:
            continue
        sentences = [other_model(run, row, _OTHER_MODEL)]
        if (minutes := row["net_break_even_min"]) is not None and not shown.scheme:
            sentences.append(
                f"Through trains break even if passengers dislike a change as much as "
                f"{minutes:.1f} minutes, and not {run.scenario.choice.transfer_extra_min:g}."
            )
        tried = run.tables["sensitivity_verdicts"].filter(period=row["period"])["answer"]
        if turning := int((tried != row["answer"]).sum()):
            sentences.append(f"The answer is another at {turning} of {len(tried)} settings tried.")
        together = [f"{row['period']}: {' '.join(sentences)}"]
        yield from together if len(run.periods) > 1 else sentences


def _capital(text: str) -> str:
    return text[0].upper() + text[1:]

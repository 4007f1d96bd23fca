// The panel of what happens: the figures, the broken limits, the forecast and the timetable.

import { byId, html, isNothing, large, link, number, show, signed } from "./dom.js";
import { setKeys } from "./edits.js";
import { forecast, store, timetable } from "./store.js";

const STATIONS_LISTED = 3; // Of those that gain, and again of those that lose.
const OVERLOADS = {
  max_load_factor: "With these trips, a train is fuller than the limit allows.",
  min_load_factor: "With these trips, a service is emptier than the limit allows.",
};

/** `locate` is given a broken limit that the planner wants to see. */
export function renderResults(locate) {
  const { sketch, figures } = store.shown;
  const reference = sketch.against ? "pinned" : "today";
  byId("against").textContent = figures.against ? `Against ${reference}` : "This plan";
  byId("unpin").hidden = !sketch.against;
  show(byId("gain"), gain(figures));
  show(byId("figures"), figureRows(figures));
  show(byId("limits"), limits(figures.breaches, locate));
  show(byId("movers"), movers(figures.stations));
}

export function renderFollowers() {
  show(byId("forecast"), later(forecast.answer, forecastOf));
  show(byId("timetable"), later(timetable(), timetableOf));
}

const hint = (...text) => html("p", { class: "hint" }, text);
const fault = (...text) => html("p", { class: "bad" }, text);
const tone = (gained, digits = 0) => (isNothing(gained, digits) ? "" : gained > 0 ? "good" : "bad");
const row = (title, ...cells) => html("tr", {}, html("th", { scope: "row" }, title), cells);
const cell = (text, style = null) => html("td", { class: style }, text);
const inMoney = (title) => [title, store.study.currency].filter(Boolean).join(", ");

function amount(gained) {
  const unit = ` ${store.study.currency ?? ""} an hour`;
  return html("b", { class: `large ${tone(gained)}` }, signed(gained), html("small", {}, unit));
}

function gain({ plan, against, gain, breaches }) {
  if (plan.stranded) {
    const count = number(plan.stranded, plan.stranded < 10 ? 1 : 0);
    return [
      html("b", { class: "large bad" }, count, html("small", {}, " passengers stranded an hour")),
      hint("No gain is claimed. The figures below leave these trips out."),
    ];
  }
  if (!against) return hint("The scenario has no plan of today. Pin a plan, to compare with it.");
  if (gain === null) {
    return hint(`The plan to compare with strands ${number(against.stranded, 1)} passengers an hour, `,
      "so no gain is claimed. Pin a plan that carries everyone.");
  }
  const needs = ({ services }) => services.flatMap(({ name }) => store.shown.services.get(name).works);
  const works = store.study.works.filter(({ name }) => needs(plan).includes(name) && !needs(against).includes(name));
  const cost = works.reduce((sum, work) => sum + work.cost, 0);
  return [
    amount(gain),
    hint("The gain of passengers and operators together, with today's trips."),
    breaches.length && fault(`But the plan breaks ${breaches.length > 1 ? `${breaches.length} limits` : "a limit"}.`),
    works.length && hint(`This is before the cost of works: ${large(cost)} ${store.study.currency ?? ""}`.trim(), "."),
  ];
}

function figureRows({ plan, against }) {
  const comparable = !plan.stranded && !against?.stranded;
  const rows = [
    ["Minutes a trip", "trip_min", 2],
    ["Changes an hour", "changes", 0],
    ["Fullest train, %", "fullest_percent", 0],
    (plan.crowding_cost || against?.crowding_cost) && [inMoney("Crowding"), "crowding_cost", 0],
    [inMoney("Running cost"), "running_cost", 0],
    [inMoney("Total cost"), "total_cost", 0],
    ["Fleet, trains", "fleet", 0],
  ];
  return rows.filter(Boolean).map(([title, key, digits]) => {
    const more = plan[key] - against?.[key];
    const compared = against && (comparable || key === "running_cost" || key === "fleet");
    return row(title, cell(plan[key] === null ? "–" : number(plan[key], digits)),
      against && (compared ? cell(signed(more, digits), tone(-more, digits)) : cell("–")));
  });
}

function limits(breaches, locate) {
  if (!breaches.length) return html("p", { class: "good" }, "✓ Every limit is kept.");
  return breaches.map((breach) => {
    const service = store.shown.services.get(breach.services[0]);
    const placed = breach.stations.length || breach.sections.length || service;
    return html("div", { class: "breach" }, html("b", {}, breach.fault), html("p", {}, breach.remedy),
      placed && link("Show me", () => locate(breach)),
      breach.code === "required_stop" && !service.skip_stops && !service.designed && !service.fixed &&
        link("Let it pass stations", () => setKeys(service, { skip_stops: true })));
  });
}

/** The largest rises, and then the largest falls. */
function extremes(items, size) {
  const sorted = items.toSorted((a, b) => size(b) - size(a));
  const [rises, falls] = [1, -1].map((sign) => sorted.filter((item) => sign * size(item) > 0));
  return [...rises.slice(0, STATIONS_LISTED), ...falls.slice(-STATIONS_LISTED)];
}

function movers(stations) {
  const moved = stations.filter((each) => !isNothing(each.saved_min, 1));
  return moved.length && [
    html("h2", {}, "Stations ", html("small", {}, "minutes a trip, from or to each")),
    html("table", {}, extremes(moved, (each) => each.saved_min * each.trips).map((each) =>
      row(each.station, cell(signed(-each.saved_min, 1), tone(each.saved_min, 1))))),
  ];
}

function later(answer, view) {
  if (!answer) return hint("Working it out…");
  return answer.error ? fault(answer.error) : view(answer);
}

function forecastOf({ plan, gain }) {
  const part = (title, value) => row(title, cell(signed(value), tone(value)));
  return [
    gain && amount(gain.total),
    html("table", {}, gain
      ? [
          part("Passengers", gain.for_passengers),
          part("Operators", gain.for_operators),
          !isNothing(gain.road_benefit) && part("Fewer cars", gain.road_benefit),
          part("New trips an hour", gain.new_trips),
        ]
      : row("Trips an hour", cell(number(plan.trips)))),
    plan.stranded && fault("Passengers are stranded, so no gain is claimed."),
    plan.violations.map((code) => fault(OVERLOADS[code] ?? code)),
    !plan.settled && fault("The loads did not settle, so these figures are rough."),
  ];
}

function timetableOf({ status, text, brief }) {
  if (status === "checked") {
    return [html("p", { class: "good" }, "✓ A timetable exists, and is checked."), text && hint(text)];
  }
  if (status === "impossible") return [fault("No timetable can exist."), hint(text)];
  if (brief) return hint("A brief search found none. Searching for longer…");
  return [fault("No timetable was found, though one may exist."), hint(text)];
}

// What the map is to show of each section and station, and the legend that explains it.
// A plan's lists have two entries for each section: along its line, and back.

import { counted, html, isNothing, number, percent, signed } from "./dom.js";
import { skipsOf } from "./edits.js";
import { forecast, store, timetable } from "./store.js";

const VISIBLE_SHARE = 0.01; // A smaller change of passengers gets no colour.
const FULLNESS = [[0.5, "light", "Under 50% full"], [0.8, "half", "To 80%"], [1, "busy", "To 100%"], [Infinity, "over", "Over"]];

export const sectionKey = (line, ...ends) => JSON.stringify([line, ...ends.sort()]);

const moves = (now, was) => Math.abs(now - was) >= Math.max(1, VISIBLE_SHARE * Math.max(now, was));

/** `route` is the one to pick out. `ends` are those chosen so far, while a service is drawn. */
export function picture({ route, chosen, ends, byFullness, withForecast }) {
  const { study, shown } = store;
  const { plan, against, breaches } = shown.figures;
  const expected = withForecast && forecast.answer?.plan ? forecast.answer : null;
  const [now, was] = expected ? [expected.plan, expected.against] : [plan, against];
  const faults = [...breaches.flatMap((breach) => breach.sections), timetable()?.section];
  const brokenSections = new Set(faults.filter(Boolean).map((section) => sectionKey(...section)));
  const brokenStations = new Set(breaches.flatMap((breach) => breach.stations));
  const unbuilt = new Set(study.works.flatMap((work) => work.lines));

  const sections = study.map.sections.map(([line, ...pair], index) => {
    const ways = [2 * index, 2 * index + 1];
    const most = (values) => Math.max(...ways.map((way) => values[way]));
    const more = ways.map((way) => (was && moves(now.passengers[way], was.passengers[way])
      ? now.passengers[way] - was.passengers[way] : 0));
    const direction = (way, n) =>
      `To ${pair[1 - n]}: ${counted(plan.trains[way], "train")}, ${number(now.passengers[way])} passengers` +
      (more[n] ? ` (${signed(more[n])})` : "") +
      (plan.places[way] ? `, ${percent(now.passengers[way] / plan.places[way])} full` : "");
    return {
      places: most(plan.places),
      load: most(now.passengers),
      fullness: Math.max(...ways.map((way) => now.passengers[way] / (plan.places[way] || Infinity))),
      more: Math.abs(more[0]) >= Math.abs(more[1]) ? more[0] : more[1],
      idle: unbuilt.has(line) ? "unbuilt" : "closed",
      broken: brokenSections.has(sectionKey(line, ...pair)),
      tip: () => [`${pair.join(" – ")} (${line})`, ...ways.map(direction)],
    };
  });
  const byChange = !byFullness && sections.some((section) => section.more);
  for (const section of sections) {
    const change = section.more > 0 ? "rises" : section.more < 0 ? "falls" : "";
    section.colour = byChange ? change : FULLNESS.find(([most]) => section.fullness <= most)[1];
    section.note = byChange && section.more ? signed(section.more) : null;
  }

  const passed = chosen ? skipsOf(chosen) : [];
  const stations = study.map.stations.map(({ station, turnback }, index) => {
    const { trips, saved_min: saved, stranded } = shown.figures.stations[index];
    const [users, before] = expected ? [now.stations[index], was?.stations[index]] : [];
    const gain = expected ? (was && moves(users, before) ? users - before : 0) : isNothing(saved, 1) ? 0 : saved;
    const note = gain ? (expected ? signed(gain) : `${signed(-gain, 1)} min`) : "";
    const stops = !ends && chosen?.stations.slice(1, -1).includes(station);
    const passes = passed.includes(station);
    const action = stops ? `${passes ? "call" : "pass"} with ${chosen.name}` : turnback && "draw a service";
    return {
      gain, note, passes, action,
      weight: Math.abs(gain) * (expected ? 1 : trips),
      active: ends ? turnback : Boolean(stops),
      end: ends?.includes(station),
      onRoute: route?.stations.includes(station),
      broken: brokenStations.has(station),
      tip: () => [
        station + (turnback ? " (turnback)" : ""),
        `${number(users ?? trips + stranded)} entries and exits an hour` + (note && ` (${note})`),
        !isNothing(stranded) && `${number(stranded)} of today's are stranded`,
        action && `Click to ${action}.`,
      ],
    };
  });

  const key = (style, text) => html("span", {}, html("i", { class: style }), text);
  const mark = (style, sign, text) => html("span", {}, html("b", { class: style }, sign), ` ${text}`);
  const legend = [
    key("places", "Capacity"),
    byChange
      ? [key("load", "Same load"), key("load rises", "More passengers"), key("load falls", "Fewer")]
      : FULLNESS.map(([, style, text]) => key(`load ${style}`, text)),
    stations.some((station) => station.gain) && [
      mark("gains", "▲", expected ? "More use" : "Quicker trips"),
      mark("loses", "▼", expected ? "Less" : "Slower"),
    ],
    mark("", "□", "Turnback"),
    brokenSections.size + brokenStations.size && key("fault", "Broken limit"),
    html("span", {}, expected ? "Forecast trips" : withForecast ? "Today's trips, until the forecast comes" : "Today's trips",
      ", in the busier direction. ", study.map.note),
  ];
  const widest = Math.max(...plan.places, ...now.passengers, ...(against?.places ?? []), 1);
  return { sections, stations, route, drawing: Boolean(ends), widest, legend };
}

// What a planner can do to the sketch. Each is one step of "Undo".

import { say } from "./dom.js";
import { change, store } from "./store.js";

const FIRST_TRAINS = 4; // What a service starts with when it is drawn, or comes with a work.

export const skipsOf = (service, sketch = store.sketch) =>
  sketch.skips[service.name] ?? service.skips;

/** A fixed service that a plan does not name runs as it does today. */
export const trainsOf = ({ name, fixed }) =>
  store.sketch.trains[name] ??
  ((fixed && store.shown.figures.plan.services.find((each) => each.name === name)?.trains) || 0);

const toggled = (names, name) =>
  names.includes(name) ? names.filter((other) => other !== name) : [...names, name];

/** Trains over a work switch it on. */
function run(sketch, service, trains) {
  if (trains || service.fixed) sketch.trains[service.name] = trains;
  else delete sketch.trains[service.name];
  if (trains) sketch.works = [...new Set([...sketch.works, ...service.works])];
}

const start = (sketch, service) =>
  run(sketch, service, sketch.trains[service.name] || Math.max(FIRST_TRAINS, service.min_frequency));

export const setTrains = (service, trains, typing) =>
  change((sketch) => run(sketch, service, trains), typing && service.name);

/** Between none and its fewest trains, a step goes all the way. */
export function stepTrains(service, by) {
  const trains = trainsOf(service) + by;
  const fewest = service.fixed ? 1 : service.min_frequency;
  setTrains(service, trains >= fewest ? trains : by > 0 ? fewest : 0);
}

export const togglePinned = (service) =>
  change((sketch) => (sketch.pinned = toggled(sketch.pinned, service.name)));

export const toggleStop = (service, station) =>
  change((sketch) => {
    const passed = toggled(skipsOf(service, sketch), station);
    sketch.skips[service.name] = [...new Set(service.stations)].filter((at) => passed.includes(at));
    if (service.drawn) sketch.services[service.name].skip_stops = true;
  });

/** Change some of a service's keys in the scenario, for this sketch alone. */
export const setKeys = (service, keys) =>
  change((sketch) => (sketch.services[service.name] = { ...sketch.services[service.name], ...keys }));

/** Without `keys`, it is one that the study has already. */
export const addService = (service, keys) =>
  change((sketch) => {
    if (keys) sketch.services[service.name] = keys;
    start(sketch, service);
  });

export function removeService({ name }) {
  if (store.sketch.against?.trains[name]) {
    return say("The pinned plan runs this service. Unpin that plan first.", { error: true });
  }
  change((sketch) => {
    const { trains, skips, services, against } = sketch;
    for (const named of [trains, skips, services, against?.skips ?? {}]) delete named[name];
    sketch.pinned = sketch.pinned.filter((other) => other !== name);
  });
}

/**
 * Off stops the trains that need it. On starts a service that can then run, and gives it: a listed
 * one if there is one, and the one whose stations are busiest.
 */
export function toggleWork(work) {
  const users = [...store.shown.services.values()].filter(({ works }) => works.includes(work));
  const works = toggled(store.sketch.works, work);
  const trips = new Map(store.shown.figures.stations.map((each) => [each.station, each.trips]));
  const busy = ({ stations }) => stations.reduce((sum, station) => sum + trips.get(station), 0);
  users.sort((a, b) => a.designed - b.designed || busy(b) - busy(a));
  const first = users.find((service) => service.works.every((each) => works.includes(each)));
  change((sketch) => {
    sketch.works = works;
    if (first) start(sketch, first);
    if (works.includes(work)) return;
    for (const service of users) run(sketch, service, 0);
  });
  return first;
}

export const pinPlan = () =>
  change((sketch) => (sketch.against = { trains: sketch.trains, skips: sketch.skips }));

export const unpinPlan = () => change((sketch) => (sketch.against = null));

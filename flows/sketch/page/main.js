// Starts the page, and joins its parts: the header's buttons, the keys, the panels and the map.

import { byId, html, link, say, set, show } from "./dom.js";
import { Drawing } from "./drawing.js";
import { pinPlan, toggleStop, unpinPlan } from "./edits.js";
import { NetworkMap } from "./map.js";
import { picture } from "./picture.js";
import { renderFollowers, renderResults } from "./results.js";
import { fold, ServiceList } from "./services.js";
import { addressed, ask, change, forecast, redo, replace, store, timetable, undo } from "./store.js";

let map, list, drawing;
let chosen = null, pointed = null; // The names of the service that is open, and under the mouse.
let resultsOf = null, mapOf = []; // What the figures and the map were last drawn from.
let improving = null; // The search under way: the sketch that it began from, and how to stop it.

const complain = (error) => say(error.message, { error: true });

function render() {
  const { sketch, shown, past, future } = store;
  if (improving && improving.sketch !== sketch) improving.stop.abort();
  set(document.body, { "aria-busy": String(sketch !== shown?.sketch) });
  if (!shown) return;
  byId("undo").disabled = !past.length;
  byId("redo").disabled = !future.length;
  byId("period").value = sketch.period;
  renderSources();
  list.render(chosen);
  renderFollowers();
  if (sketch !== shown.sketch) return;
  if (shown !== resultsOf) renderResults(locate);
  resultsOf = shown;
  renderMap();
}

/** A large map takes a while to draw, so it is left alone if all that it shows is the same. */
function renderMap() {
  const { services } = store.shown;
  const view = {
    route: drawing.ends ? drawing.preview : services.get(pointed ?? chosen),
    chosen: !drawing.ends && services.get(chosen) || null,
    ends: drawing.ends,
    byFullness: byId("show-fullness").checked,
    withForecast: byId("show-forecast").checked,
  };
  const all = [store.shown, view.withForecast && forecast.answer, timetable()?.section ?? null, ...Object.values(view)];
  if (all.some((part, n) => part !== mapOf[n])) map.render(picture(view));
  mapOf = all;
}

function renderSources() {
  const { study: { runs }, sketch: { run } } = store;
  const titles = new Map([["", "Today's plan"]]);
  for (const { run_id: id, kind, label } of runs) {
    titles.set(id, kind === "what_if" ? `What-if ${label ?? id}` : `Recommended in ${id}`);
  }
  if (run && !titles.has(run)) titles.set(run, `Run ${run}`);
  const source = byId("source");
  const listed = [...source.options].map(({ value }) => value);
  if (listed.length !== titles.size || !listed.every((id) => titles.has(id))) {
    show(source, [...titles].map(([value, title]) => html("option", { value }, title)));
  }
  source.value = run ?? "";
}

/** A click on the open service closes it. */
function choose(name, keepOpen = false) {
  chosen = name === chosen && !keepOpen ? null : name;
  render();
}

function open(name) {
  choose(name, true);
  list.reveal(name);
}

function point(name) {
  pointed = name;
  renderMap();
}

function locate({ services, stations, sections }) {
  const places = [...stations, ...sections.flatMap(([, ...ends]) => ends)];
  if (places.length) map.locate(places);
  if (services.length) open(services[0]);
}

function clickOnMap(station) {
  const service = !drawing.ends && store.shown.services.get(chosen);
  if (!station) return choose(null);
  if (service && service.stations.slice(1, -1).includes(station)) return toggleStop(service, station);
  if (store.study.map.stations.find((each) => each.station === station).turnback) {
    return drawing.click(station);
  }
  say(drawing.ends ? `Trains cannot turn at ${station}. Turnbacks are squares.`
    : `Choose a service that comes to ${station} first. Then click it, to call or pass.`);
}

/** From the start that the header names. The services that were drawn are kept. */
async function start() {
  const [period, run] = [byId("period").value, byId("source").value || null];
  try {
    const { services, against } = store.sketch;
    const sketch = await ask("start", { period, run, services });
    await replace({ ...sketch, against: period === store.sketch.period ? against : null });
  } catch (error) {
    complain(error);
    render();
  }
}

async function improve() {
  if (improving) return improving.stop.abort();
  const { sketch, stop } = (improving = { sketch: store.sketch, stop: new AbortController() });
  byId("improve").textContent = "Stop improving";
  say("Searching from this plan. Any change stops the search.", { stays: true });
  try {
    const { trains, skips } = await ask("improve", sketch, stop.signal);
    const names = [...store.shown.services.values()];
    const changed = names.filter(({ name, skips: usual }) =>
      (trains[name] ?? 0) !== (sketch.trains[name] ?? 0) ||
      (trains[name] && String(skips[name] ?? usual) !== String(sketch.skips[name] ?? usual)));
    if (!changed.length) say("The search found nothing better than this plan.");
    else if (await change((next) => Object.assign(next, { trains, skips }))) {
      const takeBack = link("Undo", () => (say(), undo()));
      say([`The search changed ${changed.map(({ name }) => name).join(", ")}.`, takeBack]);
    }
  } catch (error) {
    if (stop.signal.aborted) say("The search was stopped.");
    else complain(error);
  }
  improving = null;
  byId("improve").textContent = "Improve";
}

function askForName() {
  byId("saving").returnValue = "";
  if (!byId("save").disabled) byId("saving").showModal();
}

async function save() {
  if (!byId("saving").returnValue) return;
  const [name, button] = [byId("what-if").value.trim(), byId("save")];
  Object.assign(button, { disabled: true, textContent: "Saving…" });
  say(`Saving “${name}” with its report. That takes about a minute, and you can go on.`);
  try {
    const { run, runs } = await ask("save", { sketch: store.sketch, name });
    store.study.runs = runs;
    const report = html("a", { href: `../reports/${run}.html`, target: "_blank" }, "Open its report");
    say([`Saved as the what-if “${name}”.`, report], { stays: true });
    render();
  } catch (error) {
    complain(error);
  }
  Object.assign(button, { disabled: false, textContent: "Save as what-if" });
}

function key(event) {
  const letter = event.key.toLowerCase();
  if (byId("saving").open || event.altKey) return;
  let action;
  if (event.ctrlKey || event.metaKey) action = { z: event.shiftKey ? redo : undo, y: redo }[letter];
  else if (letter === "escape") action = () => (drawing.ends ? drawing.toggle() : choose(null));
  else if (!event.target.matches("select")) {
    action = { d: () => drawing.toggle(), i: improve, p: pinPlan, s: askForName }[letter];
  }
  if (!action) return;
  event.preventDefault();
  action();
}

/** Gives whether the address could be used. */
const followAddress = () => addressed().then(replace).catch(complain);

function listen() {
  const clicks = {
    undo, redo, improve, restart: start, save: askForName, pin: pinPlan, unpin: unpinPlan,
    draw: () => drawing.toggle(),
    "zoom-in": () => map.camera.zoom(1.5),
    "zoom-out": () => map.camera.zoom(1 / 1.5),
    "zoom-centre": () => map.camera.showCentre(),
    "zoom-all": () => map.camera.showAll(),
  };
  for (const [id, click] of Object.entries(clicks)) set(byId(id), { click });
  for (const id of ["period", "source"]) set(byId(id), { change: start });
  set(byId("layers"), { change: renderMap });
  set(byId("saving"), { close: save });
  addEventListener("keydown", key);
  addEventListener("hashchange", followAddress);
}

async function main() {
  say("Reading the study…", { stays: true });
  const study = (store.study = await ask("open", {}));
  say();
  document.title = `${study.name}: crossline sketch`;
  show(byId("name"), study.name);
  show(byId("period"), study.periods.map(({ name, hours }) => html("option", { value: name }, `${name}, ${hours}`)));
  show(byId("warnings"), study.warnings.map((text) => html("li", {}, text)));
  fold("warnings-group", study.warnings.length, "warning", " about the files");
  map = new NetworkMap(byId("map"), study.map, clickOnMap);
  list = new ServiceList(choose, point);
  drawing = new Drawing(open);
  store.render = render;
  if (!(await followAddress())) {
    const fault = byId("message").firstChild.textContent;
    if (!(await replace(await ask("start", {})))) return;
    say(`${fault} Today's plan is shown instead.`, { error: true });
  }
  listen();
}

main().catch(complain);

// The panel of services and works.

import { byId, classes, counted, html, large, link, number, percent, set, show } from "./dom.js";
import * as edits from "./edits.js";
import { store } from "./store.js";

export class ServiceList {
  #rows = new Map();
  #services = null;
  #inUse = new Set(); // A designed service stays at the top once it has run, so rows do not jump.

  /** `choose` and `point` are told the name of the service that is clicked, or under the mouse. */
  constructor(choose, point) {
    Object.assign(this, { choose, point });
    byId("works-group").hidden = !store.study.works.length;
  }

  render(chosen) {
    const { services, figures } = store.shown;
    const focused = document.activeElement;
    if (services !== this.#services) {
      this.#services = services;
      this.#rows = new Map([...services].map(([name, service]) => [name, this.#row(service)]));
    }
    const [now, before] = [figures.plan, figures.against].map(
      (plan) => plan && new Map(plan.services.map((each) => [each.name, each])),
    );
    const broken = new Set(figures.breaches.flatMap((breach) => breach.services));
    const groups = { services: [], idle: [], fixed: [] };
    for (const [name, service] of services) {
      if (now.has(name) || !service.designed) this.#inUse.add(name);
      const row = this.#rows.get(name);
      const was = before && (before.get(name)?.trains ?? 0);
      row.update(now.get(name), was, broken.has(name), name === chosen);
      groups[service.fixed ? "fixed" : this.#inUse.has(name) ? "services" : "idle"].push(row.element);
    }
    for (const [id, rows] of Object.entries(groups)) {
      const list = byId(id);
      const same = rows.length === list.children.length && rows.every((r, n) => r === list.children[n]);
      if (!same) list.replaceChildren(...rows);
    }
    fold("idle-group", groups.idle.length, "designed service", " without trains");
    fold("fixed-group", groups.fixed.length, "fixed service");
    this.#renderWorks(now);
    if (focused.dataset.key && focused !== document.activeElement) {
      const controls = [...byId("left").querySelectorAll("[data-key]")];
      controls.find((control) => control.dataset.key === focused.dataset.key)?.focus();
    }
  }

  /** Bring a service into view, ready for the arrow keys. */
  reveal(name) {
    const row = this.#rows.get(name)?.element;
    row?.closest("details")?.setAttribute("open", "");
    row?.querySelector("input").focus();
    row?.scrollIntoView({ block: "nearest" });
  }

  #row(service) {
    const { name } = service;
    const control = (tag, label, attributes, text) =>
      html(tag, { "aria-label": label, "data-key": label, ...attributes }, text);
    const step = (label, by, sign) =>
      control("button", label, { class: "step", tabindex: -1, click: () => edits.stepTrains(service, by) }, sign);
    const title = control("button", name, { class: "link title", click: () => this.choose(name) }, name);
    const trains = control("input", `Trains an hour of ${name}`, {
      type: "number",
      min: 0,
      input: () => trains.value && edits.setTrains(service, Number(trains.value), true),
      blur: () => (trains.value = edits.trainsOf(service)),
      keydown: (event) => {
        const by = { ArrowUp: 1, ArrowDown: -1 }[event.key];
        if (!by) return;
        event.preventDefault();
        edits.stepTrains(service, by);
      },
    });
    const keep = control("button", `Pin ${name}`, {
      class: "keep",
      title: "Improve keeps the trains and stops of a pinned service",
      disabled: service.fixed,
      click: () => edits.togglePinned(service),
    }, "Pin");
    const [facts, details] = [html("small"), html("div")];
    const element = html(
      "li",
      { pointerenter: () => this.point(name), pointerleave: () => this.point(null) },
      html("div", { class: "row" }, html("div", {}, title, facts),
        step(`Fewer trains of ${name}`, -1, "−"), trains, step(`More trains of ${name}`, 1, "+"), keep),
      details,
    );

    function update(figures, was, broken, chosen) {
      const count = edits.trainsOf(service);
      const changed = was !== null && count !== was;
      const emptied = trains.value === "" && document.activeElement === trains;
      if (trains.value !== String(count) && !emptied) trains.value = count;
      set(element, { class: classes({ service, idle: !count, changed, broken, chosen }) });
      set(title, { "aria-expanded": String(chosen) });
      set(keep, { "aria-pressed": String(store.sketch.pinned.includes(name)) });
      const passed = edits.skipsOf(service).length;
      const text = [
        changed && `was ${was}`,
        figures && `${percent(figures.peak_load_factor)} full`,
        service.through && "through",
        service.one_way && "one way",
        passed && `passes ${passed}`,
        !figures && service.works.length && `needs ${service.works.join(", ")}`,
      ].filter(Boolean).join(" · ");
      if (facts.textContent !== text) facts.textContent = text;
      const scrolled = details.querySelector(".stops")?.scrollTop;
      if (chosen || details.firstChild) show(details, chosen && detailsOf(service, figures));
      if (chosen && scrolled) details.querySelector(".stops").scrollTop = scrolled;
    }
    return { element, update };
  }

  #renderWorks(running) {
    const { study, sketch, shown } = store;
    const used = new Set([...running.keys()].flatMap((name) => shown.services.get(name).works));
    show(byId("works"), study.works.map(({ name, cost }) => {
      const on = sketch.works.includes(name) || (sketch === shown.sketch && used.has(name));
      const box = html("input", {
        type: "checkbox",
        checked: on,
        "data-key": `Work ${name}`,
        change: () => {
          const started = edits.toggleWork(name);
          if (started) this.choose(started.name, true);
        },
      });
      const idle = on && !used.has(name) ? " · no train uses it" : "";
      return html("li", {}, html("label", {}, box, " ", name),
        html("small", {}, `${large(cost)} ${study.currency ?? ""}${idle}`));
    }));
  }
}

function detailsOf(service, figures) {
  const { name, stations } = service;
  const passed = edits.skipsOf(service);
  const stop = (station) =>
    html("label", {}, html("input", {
      type: "checkbox",
      checked: !passed.includes(station),
      disabled: station === stations[0] || station === stations.at(-1),
      "data-key": `${name} calls at ${station}`,
      change: () => edits.toggleStop(service, station),
    }), " ", station);
  const kinds = service.drawn && service.trains.length > 1 && html(
    "select",
    {
      "data-key": `Train of ${name}`,
      change: ({ target }) => edits.setKeys(service, { train: service.trains[target.selectedIndex] }),
    },
    service.trains.map((kind) => html("option", { selected: kind === service.train }, kind ?? "the usual train")),
  );
  const use = figures ? `, ${counted(figures.fleet, "train")}, ${number(figures.boardings)} boardings an hour` : "";
  return [
    html("p", { class: "hint" }, `${number(service.km, 1)} km${use}. Click a station here or on the map, to call or pass.`),
    html("div", { class: "stops", role: "group", "aria-label": `Calls of ${name}` }, [...new Set(stations)].map(stop)),
    kinds && html("p", {}, html("label", {}, "Train ", kinds)),
    service.drawn && link("Remove this service", () => edits.removeService(service)),
  ];
}

/** A group that is folded away, and hidden if it is empty. */
export function fold(id, count, noun, rest = "") {
  byId(id).hidden = !count;
  byId(id).querySelector("summary").textContent = counted(count, noun) + rest;
}

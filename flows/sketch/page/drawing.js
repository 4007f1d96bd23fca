// Drawing a service: two turnbacks, and then one of the routes between them.

import { byId, html, number, say, set, show } from "./dom.js";
import { addService } from "./edits.js";
import { ask, store } from "./store.js";

export class Drawing {
  ends = null; // The two stations, each "" until it is chosen. Null unless it is drawing.
  preview = null; // The route to show on the map.

  /** `done` is told the name of the service that now runs. */
  constructor(done) {
    this.done = done;
    const turnbacks = store.study.map.stations.filter((each) => each.turnback);
    const names = turnbacks.map((each) => each.station).sort((a, b) => a.localeCompare(b));
    this.lists = [byId("from"), byId("to")];
    for (const list of this.lists) {
      show(list, ["", ...names].map((name) => html("option", { value: name }, name)));
      // The arrow keys pass over other stations, so a choice from a list is never taken at once.
      set(list, { change: () => this.#choose(this.lists.map((each) => each.value), false) });
    }
  }

  toggle() {
    this.#choose(this.ends ? null : ["", ""]);
    byId(this.ends ? "from" : "draw").focus();
  }

  click(station) {
    const [first, second] = this.ends ?? [];
    if (station === first && !second) this.#choose(["", ""]);
    else this.#choose(first && !second ? [first, station] : [station, ""], true);
  }

  async #choose(ends, atOnce) {
    Object.assign(this, { ends, preview: null });
    byId("drawing").hidden = !ends;
    set(byId("draw"), { "aria-expanded": String(Boolean(ends)) });
    this.lists.forEach((list, n) => (list.value = ends?.[n] ?? ""));
    show(byId("choices"));
    store.render();
    if (ends) byId("left").scrollTop = 0;
    if (!ends?.every(Boolean)) return;
    try {
      const { choices } = await ask("routes", { sketch: store.sketch, start: ends[0], end: ends[1] });
      if (this.ends !== ends) return;
      const [first] = choices;
      const plain = !first.cautions.length && !(first.keys && first.served_by.length);
      if (atOnce && choices.length === 1 && plain) return this.#take(first, first.served_by[0]);
      show(byId("choices"), choices.map((choice) => this.#offer(choice)));
      this.#show(first.route);
      if (atOnce) byId("choices").querySelector("button").focus();
    } catch (error) {
      if (this.ends === ends) say(error.message, { error: true });
    }
  }

  #offer(choice) {
    const { route, keys, served_by: known, cautions } = choice;
    const changes = route.stations.filter((_, n) => n && route.lines[n] && route.lines[n] !== route.lines[n - 1]);
    const preview = () => this.#show(route);
    const button = (text, name) => html("button", { click: () => this.#take(choice, name) }, text);
    return html(
      "li",
      { pointerenter: preview, focusin: preview },
      html("b", {}, `${number(route.km, 1)} km`, changes.length && ` via ${changes.join(", ")}`),
      html("p", { class: "hint" }, `On ${[...new Set(route.lines)].join(", ")}.`,
        route.works.length && ` It needs: ${route.works.join(", ")}.`),
      cautions.map((text) => html("p", { class: "bad" }, text)),
      known.map((name) => button(`Use ${name}`, name)),
      keys && button("Add a new service", null),
    );
  }

  #show(route) {
    this.preview = route;
    store.render();
  }

  /** With a `name`, a service that has this track already. */
  async #take({ route, keys }, name) {
    this.#choose(null);
    const service = name ? store.shown.services.get(name) : route;
    if (await addService(service, name ? null : keys)) this.done(service.name);
  }
}

// Draws a picture of picture.js. All is in pixels, so marks and text keep their size under zoom.

import { apart, Camera } from "./camera.js";
import { byId, classes, html, patch, set, show, svg } from "./dom.js";
import { Room } from "./labels.js";

const WIDEST = [7, 18]; // Pixels: the band of the most capacity, on a dense map and on an open one.
const NOTES = 10; // So many sections, and as many stations, have their change written beside them.
const FIRST_NOTES = 3; // Of the sections', so many come before the names of small stations.
const CONTROLS_HIGH = 36;

const SHAPES = {
  circle: (r) => `M${-r},0a${r},${r} 0 1 0 ${2 * r},0a${r},${r} 0 1 0 ${-2 * r},0`,
  square: (r) => `M${-r},${-r}H${r}V${r}H${-r}Z`,
  up: (r) => `M0,${-1.6 * r}L${1.5 * r},${r}H${-1.5 * r}Z`,
  down: (r) => `M0,${1.6 * r}L${1.5 * r},${-r}H${-1.5 * r}Z`,
};

const between = ([x1, y1], [x2, y2]) => ({ x1, y1, x2, y2 });
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

export class NetworkMap {
  #picture = null;
  #waiting = false;

  /** `clicked` is given a station's name, or nothing for the background. */
  constructor(element, { stations, sections, walks }, clicked) {
    Object.assign(this, { element, walks });
    this.places = new Map(stations.map(({ station, x, y }) => [station, [x, y]]));
    this.sections = sections.map(([, ...ends], index) => {
      const tip = this.#tip(() => this.#picture.sections[index]);
      return { ends: ends.sort(), places: svg("line", tip), load: svg("line", tip) };
    });
    this.bundles = Map.groupBy(this.sections.keys(), (n) => JSON.stringify(this.sections[n].ends));
    this.stations = stations.map(({ station, turnback }, index) => {
      const [target, mark] = [svg("circle", { class: "target" }), svg("path", { class: "mark" })];
      const keydown = (event) => ["Enter", " "].includes(event.key) && clicked(station);
      const group = svg("g", { "data-station": station, keydown }, target, mark);
      set(group, this.#tip(() => this.#picture.stations[index]));
      const links = sections.filter(([, ...ends]) => ends.includes(station)).length;
      return { name: station, turnback, major: turnback || links > 2, target, mark, group };
    });
    const lengths = this.sections.map(({ ends }) => apart(...ends.map((end) => this.places.get(end))));
    this.shortSection = lengths.sort((a, b) => a - b)[Math.floor(lengths.length / 4)];

    [this.route, this.under, this.labels] = [svg("g"), svg("g"), svg("g", { "aria-hidden": "true" })];
    const bands = ["places", "load"].map((band) => this.sections.map((section) => section[band]));
    show(element, this.route, this.under, bands, this.stations.map(({ group }) => group), this.labels);
    this.camera = new Camera(element, [...this.places.values()], () => this.#drawSoon());
    element.addEventListener("click", ({ target }) => {
      if (!this.camera.dragged) clicked(target.closest(".station")?.dataset.station);
    });
  }

  render(picture) {
    this.#picture = picture;
    show(byId("legend"), picture.legend);
    this.#draw();
  }

  locate(stations) {
    this.camera.showPart(stations.map((station) => this.places.get(station)));
  }

  #drawSoon() {
    if (this.#waiting || !this.#picture) return;
    this.#waiting = true;
    requestAnimationFrame(() => {
      this.#waiting = false;
      this.#draw();
    });
  }

  #draw() {
    const { route, drawing } = this.#picture;
    const at = (station) => this.camera.onScreen(this.places.get(station));
    const open = this.shortSection * this.camera.scale;
    const widest = clamp(0.4 * open, ...WIDEST);
    const room = new Room(...this.camera.size);
    room.take([0, 0], 270, CONTROLS_HIGH);
    room.take([this.camera.size[0], 0], 180, CONTROLS_HIGH);

    const { faults, notes } = this.#drawSections(at, widest, room);
    const radius = clamp(0.13 * open, 2, 4.5);
    this.#drawStations(at, radius, room);
    const points = route?.stations.map(at).join(" ");
    patch(this.route, route && svg("polyline", { class: "route", points, "stroke-width": widest + 9 }));
    patch(this.under, faults, this.walks.map((ends) => svg("line", { class: "walk", ...between(...ends.map(at)) })));
    patch(this.labels, this.#texts(at, Math.max(radius + 2, widest / 3), notes, room));
    set(this.element, { class: classes({ drawing }) });
  }

  /** Lines between the same two stations lie side by side. */
  #drawSections(at, widest, room) {
    const [faults, notes, seen] = [[], [], this.#picture.sections];
    const pen = (passengers) => Math.round((10 * widest * passengers) / this.#picture.widest) / 10;
    const band = (n) => Math.max(pen(seen[n].places), pen(seen[n].load), seen[n].places ? 2.5 : 1.5);
    for (const bundle of this.bundles.values()) {
      const [a, b] = this.sections[bundle[0]].ends.map(at);
      const across = [a[1] - b[1], b[0] - a[0]].map((value) => value / (apart(a, b) || 1));
      let offset = -bundle.reduce((sum, n) => sum + band(n) + 1, 0) / 2;
      for (const n of bundle) {
        const [{ places, load }, section, width] = [this.sections[n], seen[n], band(n)];
        const ends = [a, b].map((end) => end.map((value, axis) => value + across[axis] * (offset + (width + 1) / 2)));
        const line = between(...ends);
        offset += width + 1;
        set(places, { ...line, class: `places ${section.places ? "" : section.idle}`, "stroke-width": width });
        const loaded = section.load ? Math.max(pen(section.load), 1.5) : 0;
        set(load, { ...line, class: `load ${section.colour}`, "stroke-width": loaded });
        if (section.broken) faults.push(svg("line", { ...line, class: "fault", "stroke-width": width + 9 }));
        const middle = ends[0].map((value, axis) => (value + ends[1][axis]) / 2);
        if (section.note) notes.push({ ...section, middle, width });
        room.track(...ends, width);
      }
    }
    return { faults, notes: notes.sort((a, b) => Math.abs(b.more) - Math.abs(a.more)) };
  }

  #drawStations(at, radius, room) {
    this.stations.forEach(({ name, turnback, target, mark, group }, index) => {
      const { gain, passes, active, action, end, broken } = this.#picture.stations[index];
      const moved = !passes && !this.#picture.drawing && gain;
      const shape = moved ? (gain > 0 ? "up" : "down") : turnback ? "square" : "circle";
      const size = radius + (active ? 1 : 0);
      set(mark, { d: SHAPES[shape](size) });
      set(target, { r: size + 5 });
      set(group, {
        transform: `translate(${at(name)})`,
        class: classes({ station: true, turnback, active, end, broken, passed: passes, gains: moved > 0, loses: moved < 0 }),
        tabindex: active && 0,
        role: active && "button",
        "aria-label": active && `${name}: ${action}`,
      });
      room.station(at(name), size - 1);
    });
  }

  /** What matters most is placed first. The rest appears as the map is enlarged. */
  #texts(at, gap, notes, room) {
    const stations = this.stations.map(({ name, major }, n) => {
      const { gain, weight, note, broken, active, onRoute } = this.#picture.stations[n];
      return { name, major, gain, weight, note, broken, active, onRoute };
    });
    const noted = new Set(stations.filter((each) => each.gain).sort((a, b) => b.weight - a.weight).slice(0, NOTES));
    const rank = (each) => 16 * each.broken + 8 * (each.active && each.major) + 4 * noted.has(each) +
      2 * Boolean(each.onRoute) + each.major;
    const text = (point, away, words, style, wishes) => {
      const [x, y] = room.find(point, away, words, { bold: Boolean(style.major), ...wishes }) ?? [];
      return x && svg("text", { x, y: y + 4, "text-anchor": "middle", class: classes(style) }, words);
    };
    const name = (each) => {
      const [gain, { major, broken }] = [noted.has(each) ? each.gain : 0, each];
      const style = { major, broken, gains: gain > 0, loses: gain < 0 };
      const words = gain ? `${each.name} ${each.note}` : each.name;
      return text(at(each.name), gap, words, style, { needed: rank(each) > 0, isName: true });
    };
    const change = ({ middle, width, note, colour }) =>
      text(middle, width / 2, note, { major: true, [colour]: true }, {});
    stations.sort((a, b) => rank(b) - rank(a));
    return [
      stations.filter(rank).map(name),
      notes.slice(0, FIRST_NOTES).map(change),
      stations.filter((each) => !rank(each)).map(name),
      notes.slice(FIRST_NOTES, NOTES).map(change),
    ];
  }

  /** Listeners that show what there is to say of the thing under the mouse. */
  #tip(thing) {
    const box = byId("tip");
    return {
      pointermove: (event) => {
        const [title, ...lines] = thing().tip().filter(Boolean);
        show(box, html("b", {}, title), lines.map((line) => html("div", {}, line)));
        box.hidden = false;
        const [[x, y], [width, height]] = [this.camera.within(event), this.camera.size];
        box.style.left = `${Math.max(Math.min(x + 14, width - box.offsetWidth - 4), 0)}px`;
        box.style.top = `${y + box.offsetHeight + 20 > height ? y - box.offsetHeight - 14 : y + 16}px`;
      },
      pointerleave: () => (box.hidden = true),
      pointerdown: () => (box.hidden = true),
    };
  }
}

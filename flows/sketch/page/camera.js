// Which part of the map is in view: dragging, the wheel, two fingers and the keys.

const MARGIN = [56, 50]; // Pixels, at the sides and at the top and bottom.
const MOST_ZOOM = 40;
const DRAG_FROM = 4; // Pixels. A shorter drag is a click.
const KEY_STEP = 60;

export const apart = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);

export class Camera {
  scale = 1;
  #origin = [0, 0];
  #whole = 1; // The scale at which all is in view.
  #pointers = new Map();

  /** `points` are all that there is to see. `moved` is called when the view has changed. */
  constructor(element, points, moved) {
    Object.assign(this, { element, points, moved, dragged: false, showsAll: true });
    element.addEventListener("wheel", (event) => this.#wheel(event), { passive: false });
    element.addEventListener("dblclick", (event) => {
      if (!event.target.closest(".station")) this.zoom(2, this.within(event));
    });
    element.addEventListener("keydown", (event) => this.#key(event));
    element.addEventListener("pointerdown", (event) => {
      if (event.button) return;
      this.#pointers.set(event.pointerId, this.within(event));
      this.dragged = false;
    });
    addEventListener("pointermove", (event) => this.#drag(event));
    for (const end of ["pointerup", "pointercancel"]) {
      addEventListener(end, (event) => this.#pointers.delete(event.pointerId));
    }
    this.#measure();
    new ResizeObserver(() => this.#measure()).observe(element);
  }

  onScreen = (point) => point.map((value, axis) => value * this.scale + this.#origin[axis]);

  within(event) {
    const { left, top } = this.element.getBoundingClientRect();
    return [event.clientX - left, event.clientY - top];
  }

  showAll() {
    this.#whole = this.#frame(this.points, Infinity);
    this.showsAll = true;
  }

  /** The fifth of the points that lie closest together. */
  showCentre() {
    const count = Math.max(Math.ceil(this.points.length / 5), Math.min(this.points.length, 8));
    const groups = this.points.map((middle) => {
      const near = this.points.toSorted((a, b) => apart(a, middle) - apart(b, middle)).slice(0, count);
      return { near, radius: apart(near.at(-1), middle) };
    });
    this.#frame(groups.sort((a, b) => a.radius - b.radius)[0].near, this.#whole * MOST_ZOOM);
    this.showsAll = false;
  }

  /** Bring some points to the middle, with enough around them to know where they are. */
  showPart(points) {
    this.#frame(points, this.#whole * Math.max(1, Math.sqrt(this.points.length) / 4));
    this.showsAll = false;
  }

  zoom(by, around = this.size.map((size) => size / 2)) {
    const scale = Math.min(Math.max(this.scale * by, this.#whole / 2), this.#whole * MOST_ZOOM);
    this.#origin = this.#origin.map((value, axis) => around[axis] - ((around[axis] - value) * scale) / this.scale);
    this.scale = scale;
    this.#pan([0, 0]);
  }

  #measure() {
    this.size = [this.element.clientWidth, this.element.clientHeight];
    if (this.showsAll) this.showAll();
    else this.moved();
  }

  #frame(points, mostScale) {
    const spans = [0, 1].map((axis) => points.map((point) => point[axis]))
      .map((values) => [Math.min(...values), Math.max(...values)]);
    const fits = spans.map(([low, high], axis) => Math.max(this.size[axis] - 2 * MARGIN[axis], 50) / (high - low));
    this.scale = Math.min(...fits, mostScale);
    this.#origin = spans.map(([low, high], axis) => (this.size[axis] - (low + high) * this.scale) / 2);
    this.moved();
    return this.scale;
  }

  #pan(by) {
    this.#origin = this.#origin.map((value, axis) => value + by[axis]);
    this.showsAll = false;
    this.moved();
  }

  #wheel(event) {
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode ? 30 : 1);
    this.zoom(Math.exp(-pixels / (event.ctrlKey ? 100 : 400)), this.within(event));
  }

  #drag(event) {
    const from = this.#pointers.get(event.pointerId);
    if (!from) return;
    const to = this.within(event);
    if (!this.dragged && apart(from, to) < DRAG_FROM) return;
    const other = [...this.#pointers.values()].find((point) => point !== from);
    this.dragged = true;
    this.#pointers.set(event.pointerId, to);
    if (other) this.zoom(apart(to, other) / (apart(from, other) || 1), other);
    else this.#pan([to[0] - from[0], to[1] - from[1]]);
  }

  #key(event) {
    const way = { ArrowLeft: [1, 0], ArrowRight: [-1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] }[event.key];
    const by = { "+": 1.5, "=": 1.5, "-": 1 / 1.5 }[event.key];
    if (event.ctrlKey || event.metaKey || event.altKey || !(way || by || event.key === "0")) return;
    event.preventDefault();
    if (way) this.#pan(way.map((sign) => sign * KEY_STEP));
    else if (by) this.zoom(by);
    else this.showAll();
  }
}

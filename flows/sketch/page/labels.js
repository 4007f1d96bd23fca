// Finding room for text on the map, clear of other text and, where it can be, of the track.

const CELL = 3; // Pixels.
const HIGH = 11;
const AROUND = [[1, 0], [-1, 0], [0, -1], [0, 1], [1, -1], [-1, 1], [1, 1], [-1, -1]];
const TRACK = 1, TAKEN = 2;

const pen = document.createElement("canvas").getContext("2d");
const widths = new Map();

function widthOf(text, bold) {
  const key = `${bold}${text}`;
  if (!widths.has(key)) {
    pen.font = `${bold ? "700 " : ""}${HIGH}px ${getComputedStyle(document.body).fontFamily}`;
    widths.set(key, pen.measureText(text).width);
  }
  return widths.get(key);
}

export class Room {
  constructor(width, height) {
    [this.columns, this.rows] = [width, height].map((size) => Math.floor(size / CELL));
    this.stations = [];
    this.cells = new Uint8Array(this.columns * this.rows);
  }

  track([x1, y1], [x2, y2], width) {
    const steps = Math.min(Math.ceil(Math.hypot(x2 - x1, y2 - y1) / CELL), 500) || 1;
    for (let n = 0; n <= steps; n++) {
      const at = [x1 + ((x2 - x1) * n) / steps, y1 + ((y2 - y1) * n) / steps];
      this.#cover(at, width / 3, width / 3, TRACK);
    }
  }

  station(middle, radius) {
    this.stations.push(middle);
    this.take(middle, radius);
  }

  take(middle, halfWidth, halfHeight = halfWidth) {
    this.#cover(middle, halfWidth, halfHeight, TAKEN);
  }

  /**
   * The middle of a place for the text, `gap` from a point. Only a `needed` one covers track.
   * One that `isName` is nearer to its own station than to any other.
   */
  find([x, y], gap, text, { bold, needed, isName }) {
    if (!this.#inside([x, y], 0, 0)) return null;
    const [halfWidth, halfHeight] = [widthOf(text, bold) / 2, HIGH / 2];
    for (const worst of needed ? [0, TRACK] : [0]) {
      for (const away of [gap + 2, gap + 6]) {
        for (const [dx, dy] of AROUND) {
          const step = away / Math.hypot(dx, dy);
          const middle = [x + dx * (step + halfWidth), y + dy * (step + halfHeight)];
          if (!this.#inside(middle, halfWidth, halfHeight)) continue;
          if (this.#visit(middle, halfWidth, halfHeight - 1, (cell) => this.cells[cell] > worst)) continue;
          const nearer = (other) =>
            Math.max(Math.abs(other[0] - middle[0]) - halfWidth, 0) ** 2 +
            Math.max(Math.abs(other[1] - middle[1]) - halfHeight, 0) ** 2 < (away - 0.1) ** 2;
          if (isName && this.stations.some(nearer)) continue;
          this.take(middle, halfWidth + 2, halfHeight);
          return middle;
        }
      }
    }
    return null;
  }

  #inside([x, y], halfWidth, halfHeight) {
    return x > halfWidth && y > halfHeight &&
      x + halfWidth < this.columns * CELL && y + halfHeight < this.rows * CELL;
  }

  #cover(middle, halfWidth, halfHeight, by) {
    this.#visit(middle, halfWidth, halfHeight, (cell) => void (this.cells[cell] |= by));
  }

  /** Stops at the first cell of the box for which `test` holds, and gives whether there is one. */
  #visit([x, y], halfWidth, halfHeight, test) {
    const right = Math.min((x + halfWidth) / CELL, this.columns - 1);
    const bottom = Math.min((y + halfHeight) / CELL, this.rows - 1);
    for (let row = Math.max(Math.floor((y - halfHeight) / CELL), 0); row <= bottom; row++) {
      for (let column = Math.max(Math.floor((x - halfWidth) / CELL), 0); column <= right; column++) {
        if (test(row * this.columns + column)) return true;
      }
    }
    return false;
  }
}

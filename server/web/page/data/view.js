import { Zoom } from "../math/zoom.js";
import { axesOf, lobesOf } from "../math/array.js";
import { isHeard, leastBy } from "../math/basics.js";
import { remember } from "./history.js";

/** A table's row zooms to this many lobes, which holds a source and its close neighbours. */
const CLOSE_UP_LOBES = 100;

/** What the panels of one stream show, and how. Sends "change" when they should redraw. */
export class View extends EventTarget {
  /** The id of the source under the pointer, or 0. */
  hovered = 0;
  /** The id of the source that was clicked, or 0. */
  chosen = 0;

  /** @type {import("../types.js").Estimate[]} */
  #history = [];
  /** @type {import("../types.js").Estimate[] | null} */
  #frozen = null;

  /** @param {import("../types.js").StreamInfo} info its settings hold for the whole epoch */
  constructor(info) {
    super();
    this.info = info;
    this.lobes = lobesOf(info);
    this.axes = axesOf(info);
    this.axis = this.axes[0];
    this.zoom = new Zoom(this.axis, {
      least: 0.01 / this.lobes,
      onChange: () => this.changed(),
    });
  }

  /** Oldest first. */
  get estimates() {
    return this.#frozen ?? this.#history;
  }

  get latest() {
    return this.estimates.at(-1);
  }

  get sources() {
    return this.latest?.sources ?? [];
  }

  /** The sources that are heard and have a place on the axis, within `span`, from low to high. */
  sourcesWithin({ low, high }) {
    const { placeOf } = this.axis;
    return this.sources
      .filter(isHeard)
      .filter((source) => placeOf(source) >= low && placeOf(source) <= high)
      .sort((a, b) => placeOf(a) - placeOf(b));
  }

  /** The source nearest to `place`, if any is within `reach` of it. */
  sourceNear(place, reach, sources = this.sources) {
    const distanceOf = (source) => Math.abs(this.axis.placeOf(source) - place);
    const near = sources.filter((source) => distanceOf(source) <= reach);
    return leastBy(near, distanceOf);
  }

  /** Whether the method recovers a whole spectrum. The others recover only their sources. */
  get continuous() {
    return ["average", "spectrum"].includes(this.info.method);
  }

  get paused() {
    return this.#frozen !== null;
  }

  add(estimate) {
    if (estimate.epoch !== this.info.epoch) return;
    if (this.info.detections) this.#history = []; // a frame may take megabytes
    remember(this.#history, estimate);
    if (!this.paused) this.changed();
  }

  togglePause() {
    this.#frozen = this.paused ? null : [...this.#history];
    this.changed();
  }

  /** @param {import("../math/axis.js").Axis} axis */
  useAxis(axis) {
    this.axis = axis;
    this.zoom.reset(axis);
  }

  isMarked(id) {
    return id === (this.hovered || this.chosen);
  }

  hover(id) {
    if (id === this.hovered) return;
    this.hovered = id;
    this.changed();
  }

  /** Zooms to a source, or back out if it was chosen already. */
  choose(id) {
    const source = this.sources.find((candidate) => candidate.id === id);
    const { axis } = this;
    this.chosen = id === this.chosen ? 0 : id;
    if (!this.chosen || !source || axis.placeOf(source) === undefined) {
      this.zoom.reset();
      return;
    }
    const place = axis.placeOf(source);
    const band = Math.min(CLOSE_UP_LOBES / this.lobes, 0.25);
    const reach = Math.max(axis.widthOf(band, place) / 2, 5 * axis.errorOf(source));
    this.zoom.show(place - reach, place + reach);
  }

  changed() {
    this.dispatchEvent(new Event("change"));
  }
}

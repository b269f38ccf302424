import { axesOf, lobesOf, wholeOf } from "../math/array.js";
import { placeFrom } from "../math/axis.js";
import { leastBy } from "../math/basics.js";
import { Zoom } from "../math/zoom.js";
import { remember } from "./history.js";
import { logged } from "./transmissions.js";

/** A table's row zooms to this many lobes, which holds a source and its close neighbours. */
const CLOSE_UP_LOBES = 100;

/** What the panels of one epoch of a stream show, and how. Sends "change" when they should redraw. */
export class View extends EventTarget {
  /** The id of the source under the pointer, or 0. */
  hovered = 0;
  /** The id of the source that was clicked, or 0. */
  chosen = 0;
  /** @type {"" | "Restarted" | "Removed"} what has put an end to this epoch */
  fate = "";
  /** Whether the picture is of the present, or was when it was paused. */
  isCurrent = false;

  #live = { estimates: [], transmissions: [], band: undefined };
  /** The same, as it was when the page was paused. */
  #held = null;
  /** After a reconnection, the estimates up to this one come again. */
  #loggedTo = 0;
  /** The span that choosing a source zoomed to. */
  #closeUp = "";

  /** @param {import("../types.js").StreamInfo} info its settings hold for the whole epoch */
  constructor(info) {
    super();
    this.info = info;
    this.lobes = lobesOf(info);
    this.axes = axesOf(info);
    this.axis = this.axes[0];
    this.zoom = new Zoom(wholeOf(this.axis, info), {
      least: 0.01 / this.lobes,
      onChange: () => this.changed(),
    });
  }

  /** @returns {import("../types.js").Estimate[]} oldest first */
  get estimates() {
    return (this.#held ?? this.#live).estimates;
  }

  /** @returns {import("./transmissions.js").Transmission[]} of a scan, oldest first */
  get transmissions() {
    return (this.#held ?? this.#live).transmissions.filter(({ source }) => this.isShown(source));
  }

  /** @returns {import("../types.js").ScanSpectrum | undefined} of the latest estimate */
  get band() {
    return (this.#held ?? this.#live).band;
  }

  get latest() {
    return this.estimates.at(-1);
  }

  get sources() {
    return this.latest?.sources ?? [];
  }

  /** In a scan, the id of the one transmitter to show; else 0. */
  get only() {
    return this.info.scan ? this.chosen : 0;
  }

  isShown({ id }) {
    return !this.only || id === this.only;
  }

  /** @param {import("../types.js").Estimate} [estimate] */
  shownIn(estimate = this.latest) {
    return (estimate?.sources ?? []).filter((source) => this.isShown(source));
  }

  /**
   * The shown sources and their aliases within `span`, from low to high.
   * @returns {import("../types.js").Mark[]}
   */
  marksWithin({ low, high }, estimate = this.latest, withAliases = true) {
    const { placeOf } = this.axis;
    const aliasesOf = withAliases ? this.axis.aliasesOf : () => [];
    return this.shownIn(estimate)
      .flatMap((source) => [
        { source, place: placeOf(source) },
        ...aliasesOf(source).map((place, alias) => ({ source, place, alias })),
      ])
      .map((mark) => ({ ...mark, place: placeFrom(this.axis, low, mark.place) }))
      .filter(({ place }) => place >= low && place <= high)
      .sort((a, b) => a.place - b.place);
  }

  /** The mark nearest to `place`, if any is within `reach` of it. */
  markNear(place, reach, estimate = this.latest) {
    const near = this.marksWithin({ low: place - reach, high: place + reach }, estimate);
    return leastBy(near, (mark) => Math.abs(mark.place - place));
  }

  /** Whether the method recovers a whole spectrum. The others recover only their sources. */
  get continuous() {
    return ["average", "spectrum"].includes(this.info.method);
  }

  get paused() {
    return this.#held !== null;
  }

  /** @param {import("../types.js").Estimate} received of this epoch */
  add(received) {
    const live = this.#live;
    // A frame may take megabytes, and a scan's spectrum more than all the rest.
    const { scan_spectrum: band, ...estimate } = received;
    if (this.info.detections) live.estimates = [];
    const previous = live.estimates.at(-1);
    if (this.info.scan && this.info.window > 0 && estimate.sequence > this.#loggedTo) {
      this.#loggedTo = estimate.sequence;
      live.transmissions = logged(live.transmissions, estimate, previous, this.info.sample_rate);
    }
    live.band = band;
    remember(live.estimates, estimate);
    if (!this.paused) this.changed();
    else if (estimate.sequence === this.#held.awaited) this.holdAt(estimate.sequence);
  }

  /** Moves a paused picture on to this estimate, as soon as that has come. */
  holdAt(sequence) {
    if (!this.paused || sequence <= this.latest.sequence) return;
    const estimates = this.#live.estimates.filter((estimate) => estimate.sequence <= sequence);
    this.#held.awaited = sequence;
    if (estimates.at(-1)?.sequence !== sequence) return;
    this.#held.estimates = estimates;
    this.changed();
  }

  togglePause() {
    this.#held = this.paused ? null : { ...this.#live, estimates: [...this.#live.estimates] };
    this.changed();
    this.dispatchEvent(new Event("pause"));
  }

  /** @param {import("../math/axis.js").Axis} axis */
  useAxis(axis) {
    this.axis = axis;
    this.zoom.reset(wholeOf(axis, this.info));
  }

  isMarked(id) {
    return id !== 0 && id === (this.hovered || this.chosen);
  }

  hover(id) {
    if (id === this.hovered) return;
    this.hovered = id;
    this.changed();
  }

  /** Shows only that transmitter of a scan, and zooms to any other source. Again, it undoes that. */
  choose(id) {
    const { axis, zoom } = this;
    const spanOf = () => `${zoom.low} ${zoom.high}`;
    const isAgain = id === this.chosen && (this.info.scan || spanOf() === this.#closeUp);
    this.chosen = isAgain ? 0 : id;
    const source = this.sources.find((candidate) => candidate.id === this.chosen);
    const place = source && axis.placeOf(source);
    if (this.info.scan) {
      this.changed();
    } else if (place === undefined) {
      zoom.reset();
    } else {
      const band = Math.min(CLOSE_UP_LOBES / this.lobes, 0.25);
      const own = 5 * Math.max(axis.errorOf(source), axis.spreadOf(source));
      const reach = Math.max(axis.widthOf(band, place) / 2, own);
      zoom.show(place - reach, place + reach);
    }
    this.#closeUp = spanOf();
  }

  changed() {
    this.dispatchEvent(new Event("change"));
  }
}

// A stream in the overview: as a card, or as a row of its table.
import { h, setText } from "../dom.js";
import { compact, duration } from "../format.js";
import { axesOf } from "../math/array.js";
import { evenly, isHeard, strongest } from "../math/basics.js";
import { arrayText, listsNone, sourceCount } from "../panels/array-text.js";
import { clientLabel } from "../panels/summary.js";
import { badge, figures } from "../widgets.js";

const MOST_NEEDLES = 256;

const polar = (turn, radius, [x, y]) =>
  `${(x + radius * Math.sin(turn)).toFixed(1)},${(y - radius * Math.cos(turn)).toFixed(1)}`;

/** Each gives the point at a share of its axis, and at a height from 0 to 1. */
const FACES = {
  half: {
    outline: "M-100,0A100,100 0 0 1 100,0Z",
    pointAt: (share, height) => polar(Math.PI * (share - 0.5), 100 * height, [0, 0]),
  },
  round: {
    outline: "M0,0a51,51 0 0 1 0,-102a51,51 0 0 1 0,102",
    pointAt: (share, height) => polar(2 * Math.PI * share, 51 * height, [0, -51]),
  },
  straight: {
    outline: "M-100,0V-80H100V0Z",
    pointAt: (share, height) => `${(200 * share - 100).toFixed(1)},${-80 * height}`,
  },
};

const faceOf = (axis) => FACES[axis.wraps ? "round" : axis.isAngle ? "half" : "straight"];

/** An SVG path. */
const rays = ({ pointAt }, shares, from, to) =>
  shares.map((share) => `M${pointAt(share, from)}L${pointAt(share, to)}`).join("");

const CAPTIONS = {
  Angle: "Angles, −90° to 90°",
  Frequency: "Frequencies, −0.5 to 0.5, not angles",
  Azimuth: "Azimuths, with the array's +y up",
  Compass: "Bearings, with north up",
};

/** In place of a picture that would be empty, and so say that nothing is there. */
function whyNoPicture(info) {
  if (info.detections) return "Open the stream to see its targets";
  return listsNone(info, info.sources)
    ? "The method average lists no sources.\nOpen the stream to see its spectrum"
    : "";
}

function picture() {
  const [face, needles, paused] = [h("path.face"), h("path.needles"), h("path.needles.paused")];
  const svg = h(
    "svg",
    { viewBox: "-110 -110 220 118", "aria-hidden": "true" },
    face,
    paused,
    needles,
  );
  const caption = h("figcaption");

  function show(info) {
    const [axis] = axesOf(info);
    const shape = faceOf(axis);
    const reason = whyNoPicture(info);
    svg.toggleAttribute("hidden", reason !== "");
    setText(caption, reason || (info.series_stride ? axis.title : CAPTIONS[axis.name]));
    const ticks = evenly({ low: 0, high: 1 }, axis.isAngle ? 13 : 11);
    face.setAttribute("d", shape.outline + rays(shape, ticks, 1, 1.07));
    const pathOf = (heard) => {
      const sources = strongest(info.sources, MOST_NEEDLES).filter(
        (each) => isHeard(each) === heard,
      );
      const shares = sources.map(
        (each) => (axis.placeOf(each) - axis.low) / (axis.high - axis.low),
      );
      return rays(shape, shares.filter(Number.isFinite), axis.isAngle ? 0.14 : 0, 0.92);
    };
    needles.setAttribute("d", pathOf(true));
    paused.setAttribute("d", pathOf(false));
  }

  return { element: h("figure", {}, svg, caption), show };
}

const countOf = (info) =>
  info.detections || info.sequence === 0 ? "–" : sourceCount(info, info.sources);
const rateOf = ({ info, activity }) => (activity.tone === "bad" ? "–" : compact(info.rate));
const ageOf = ({ info, activity }) => (activity.tone === "bad" ? "–" : duration(info.age_s));
const linkTo = (name) => ({ href: `#/streams/${name}`, "data-stream": name });

/** @param {import("../data/triage.js").Case} first */
export function cardOf({ name }) {
  const [activity, trust] = [badge("activity"), badge("trust")];
  const numbers = figures("Sources", "Snapshots/s", "Age");
  const [sketch, about, client] = [picture(), h("p.about"), clientLabel()];
  const link = h(
    "a.panel.card",
    linkTo(name),
    h("div.title", {}, h("h2", {}, name), activity.element),
    sketch.element,
    numbers.element,
    trust.element,
    about,
    h("p.about", {}, client),
  );

  /** @param {import("../data/triage.js").Case} stream */
  function show(stream) {
    const { info } = stream;
    activity.show(stream.activity);
    trust.show(stream.trust);
    numbers.show(countOf(info), rateOf(stream), ageOf(stream));
    sketch.show(info);
    link.classList.toggle("outdated", stream.activity.tone !== "good");
    setText(about, arrayText(info));
    setText(client, info.client);
  }

  return { element: h("li", {}, link), show };
}

export const ROW_TITLES = ["Stream", "State", "Warnings", "Sources", "Snapshots/s", "Age", "Array"];

/** @param {import("../data/triage.js").Case} first */
export function rowOf({ name }) {
  const badges = [badge("activity"), badge("trust")];
  const cells = [h("td"), h("td"), h("td"), h("td.about")];
  const head = h("th", { scope: "row" }, h("a", linkTo(name), name));

  /** @param {import("../data/triage.js").Case} stream */
  function show(stream) {
    const { info } = stream;
    badges[0].show(stream.activity);
    badges[1].show(stream.trust);
    const texts = [countOf(info), rateOf(stream), ageOf(stream), arrayText(info)];
    cells.forEach((cell, i) => setText(cell, texts[i]));
  }

  return {
    element: h("tr", {}, head, ...badges.map(({ element }) => h("td", {}, element)), ...cells),
    show,
  };
}

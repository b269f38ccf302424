// Every stream, as a card that links to its page.
import { activityOf, titleOf, trustOf } from "../data/status.js";
import { follow, h, keyedList, setText } from "../dom.js";
import { compact, counted, duration, fixed, grouped } from "../format.js";
import { axesOf, isLine } from "../math/array.js";
import { evenly, strongest } from "../math/basics.js";
import { arrayText, clientLabel } from "../panels/summary.js";
import { badge, figures, notice } from "../widgets.js";
import { startCommand } from "./start-command.js";

/** An SVG path of rays on a half circle. Shares run from 0 at the left to 1 at the right. */
function rays(shares, from, to) {
  const point = (share, radius) =>
    [Math.cos, Math.sin].map((wave) => (-radius * wave(Math.PI * share)).toFixed(1));
  return shares.map((share) => `M${point(share, from)}L${point(share, to)}`).join("");
}

const SMALL_FACE = `M-100,0A100,100 0 0 1 100,0Z${rays(evenly({ low: 0, high: 1 }, 13), 100, 107)}`;

const MOST_LISTED = 4;
const MOST_NEEDLES = 256;

function needlesOf(info) {
  const [{ placeOf, low, high }] = axesOf(info);
  const shares = strongest(info.sources, MOST_NEEDLES).map(
    (source) => (placeOf(source) - low) / (high - low),
  );
  return rays(shares.filter(Number.isFinite), 14, 92);
}

/** In place of the half circle, which cannot show them. The strongest come first. */
function directionsText({ sources, detections }) {
  if (detections) return "Open the stream to see its targets";
  const lines = strongest(sources, MOST_LISTED).map(
    (each) => `Azimuth ${fixed(each.azimuth_deg, 1)}°, elevation ${fixed(each.elevation_deg, 1)}°`,
  );
  if (sources.length > MOST_LISTED) {
    lines.push(`and ${grouped(sources.length - MOST_LISTED)} weaker`);
  }
  return lines.join("\n");
}

function cardOf({ stream }, directory) {
  const activity = badge("activity");
  const trust = badge("trust");
  const numbers = figures("Sources", "Snapshots/s", "Age");
  const needles = h("path.needles");
  const about = h("p.about");
  const client = clientLabel();
  const picture = { viewBox: "-110 -110 220 114", "aria-hidden": "true" };
  const dial = h("svg", picture, h("path.face", { d: SMALL_FACE }), needles);
  const listed = h("p.listed");
  const link = h(
    "a.panel.card",
    { href: `#/streams/${stream}` },
    h("div.title", {}, h("h2", {}, stream), activity.element),
    dial,
    listed,
    numbers.element,
    trust.element,
    about,
    h("p.about", {}, client),
  );

  function show(info) {
    const status = activityOf(info, directory.state === "online");
    const verdict = trustOf(info.sequence > 0 ? info.warnings : undefined);
    activity.show(status);
    trust.show({ ...verdict, text: info.warnings.map(titleOf).join(", ") || verdict.text });
    const sources = info.detections ? "–" : grouped(info.sources.length);
    numbers.show(sources, compact(info.rate), duration(info.age_s));
    listed.hidden = isLine(info) && !info.detections;
    dial.toggleAttribute("hidden", !listed.hidden);
    if (listed.hidden) needles.setAttribute("d", needlesOf(info));
    else setText(listed, directionsText(info));
    link.classList.toggle("outdated", status.tone !== "good");
    setText(about, arrayText(info));
    setText(client, info.client);
  }

  return { element: h("li", {}, link), show };
}

function noStreams(listen) {
  const advice = "A stream appears here as soon as a producer opens it. To simulate one:";
  return notice("No streams yet", h("p", {}, advice), startCommand("roof", listen));
}

/**
 * @param {import("../data/directory.js").Directory} directory
 * @returns {import("../types.js").Page}
 */
export function overviewPage(directory, signal) {
  const tally = h("p.about");
  const filter = h("input", {
    type: "search",
    placeholder: "Filter",
    "aria-label": "Filter",
    input: show,
  });
  const cards = h("ul.cards");
  const empty = h("div");
  const showCards = keyedList(
    cards,
    (info) => info.stream,
    (info) => cardOf(info, directory),
  );
  let advisedFor = "";

  function show() {
    const all = [...directory.streams.values()];
    const wanted = filter.value.trim().toLowerCase();
    const shown = all.filter((info) => info.stream.toLowerCase().includes(wanted));
    showCards(shown.sort((a, b) => a.stream.localeCompare(b.stream, "en", { numeric: true })));
    setText(tally, (wanted ? `${grouped(shown.length)} of ` : "") + counted(all.length, "stream"));
    filter.hidden = tally.hidden = all.length === 0;
    empty.hidden = all.length > 0;
    if (advisedFor !== directory.listen) empty.replaceChildren(noStreams(directory.listen));
    advisedFor = directory.listen;
  }

  follow(directory, signal, show);
  const heading = h("header.heading", {}, h("h1", {}, "Streams"), tally, filter);
  return { element: h("div", {}, heading, cards, empty), title: "Streams", section: "streams" };
}

// Every stream, with trouble first. The filter and the place live in the address.
import { exampleName } from "../data/rights.js";
import { hasWords, STATES, triage } from "../data/triage.js";
import { follow, h, keyedList, setText } from "../dom.js";
import { counted, grouped } from "../format.js";
import { kindWords } from "../panels/array-text.js";
import { badge, notice, switches } from "../widgets.js";
import { cardOf, ROW_TITLES, rowOf } from "./cards.js";
import { startAdvice } from "./start-command.js";

const PAGE_LENGTHS = { cards: 48, table: 200 };

const isHere = () => !/^#\/(streams\/.|planner)/.test(location.hash);

/** A button for each state, with its count. */
function counts(onChoose) {
  const buttons = STATES.map((state) => {
    const [label, count] = [badge("state"), h("strong")];
    const button = h("button", { click: () => onChoose(state.key) }, count, " ", label.element);
    return { state, label, count, button };
  });
  function show(cases, chosen, connected) {
    for (const { state, label, count, button } of buttons) {
      const { length } = cases.filter(state.has);
      label.show({ text: state.text, tone: length > 0 ? state.tone : "idle" });
      setText(count, connected ? grouped(length) : "–");
      button.ariaPressed = state.key === chosen;
    }
  }
  const group = { role: "group", "aria-label": "Streams by state" };
  return { element: h("div.counts", group, ...buttons.map(({ button }) => button)), show };
}

function pager(onTurn) {
  const text = h("span.about");
  const buttons = [-1, 1].map((step) =>
    h("button", { click: () => onTurn(step) }, step < 0 ? "Previous" : "Next"),
  );
  const element = h("div.pager", {}, buttons[0], text, buttons[1]);
  function show(page, pages) {
    element.hidden = pages < 2;
    setText(text, `Page ${page} of ${pages}`);
    // One that is disabled outright would drop the focus.
    buttons[0].ariaDisabled = page === 1;
    buttons[1].ariaDisabled = page === pages;
  }
  return { element, show };
}

function listings() {
  const [cards, rows] = [h("ul.cards"), h("tbody")];
  const head = h("tr", {}, ...ROW_TITLES.map((title) => h("th", { scope: "col" }, title)));
  const table = h("div.panel.streams", {}, h("table", {}, h("thead", {}, head), rows));
  const showCards = keyedList(cards, ({ name }) => name, cardOf);
  const showRows = keyedList(rows, ({ name }) => name, rowOf);
  function show(cases, asTable) {
    table.hidden = !asTable || cases.length === 0;
    showCards(asTable ? [] : cases);
    showRows(asTable ? cases : []);
  }
  return { element: h("div", {}, cards, table), show };
}

/** `at` is a stream, and stands for the place on the page, wherever the order has moved it since. */
function keepPlace(list, remember, signal) {
  const links = () => [...list.querySelectorAll("[data-stream]")];
  const nameAt = (target) => target?.closest("[data-stream]")?.dataset.stream ?? "";
  list.addEventListener("click", ({ target }) => nameAt(target) && remember(nameAt(target)));
  let timer;
  const inMiddle = () =>
    links().find((link) => link.getBoundingClientRect().bottom > innerHeight / 2);
  const onScroll = () => {
    clearTimeout(timer);
    timer = setTimeout(() => isHere() && remember(scrollY > 0 ? nameAt(inMiddle()) : ""), 300);
  };
  addEventListener("scroll", onScroll, { signal });
  return (name) => {
    const link = links().find(({ dataset }) => dataset.stream === name);
    link?.focus({ preventScroll: true });
    link?.scrollIntoView({ block: "center" });
  };
}

/** The part of the address that is the overview's. Empty values are left out. */
class Wish {
  constructor(query) {
    this.filter = query.get("filter") ?? "";
    this.state = STATES.find(({ key }) => key === query.get("state"))?.key ?? "";
    this.view = query.get("view") === "table" ? "table" : "";
    this.page = Math.max(Math.floor(query.get("page")) || 1, 1);
    this.at = query.get("at") ?? "";
  }

  change(changes) {
    Object.assign(this, changes);
    const kept = Object.entries(this).filter(([, value]) => value !== "" && value !== 1);
    const address = kept.length > 0 ? `#/?${new URLSearchParams(kept)}` : "#/";
    if (address !== location.hash) history.replaceState(null, "", address);
  }

  /** @param {import("../data/triage.js").Case[]} cases */
  pickFrom(cases) {
    const words = this.filter.toLowerCase().split(/\s+/).filter(Boolean);
    const has = STATES.find(({ key }) => key === this.state)?.has ?? (() => true);
    return cases.filter(
      (each) => has(each) && (words.length === 0 || hasWords(each, words, kindWords)),
    );
  }
}

function noStreams(daemon) {
  const advice = h("p", {}, "A stream appears here as soon as a producer opens it.");
  return notice("No streams yet", advice, ...startAdvice(exampleName(daemon), daemon));
}

/** @param {(changes: Partial<Wish>) => void} ask */
function controls(wish, ask) {
  const filter = h("input", {
    type: "search",
    placeholder: "Name, state or warning",
    "aria-label": "Filter",
    value: wish.filter,
    input: () => ask({ filter: filter.value }),
  });
  const choices = [
    ["Cards", ""],
    ["Table", "table"],
  ];
  function clear() {
    filter.value = "";
    filter.focus();
    ask({ filter: "", state: "" });
  }
  return {
    filter,
    views: switches("View", choices, (view) => ask({ view })),
    states: counts((state) => ask({ state: state === wish.state ? "" : state })),
    noMatch: h("p.nothing", {}, "No stream matches. ", h("button", { click: clear }, "Show all")),
  };
}

/**
 * @param {URLSearchParams} query
 * @param {import("../data/directory.js").Directory} directory
 * @returns {import("../types.js").Page}
 */
export function overviewPage(query, directory, signal) {
  const wish = new Wish(query);
  const ask = (changes) => {
    wish.change({ page: 1, at: "", ...changes });
    show();
  };
  const { filter, views, states, noMatch } = controls(wish, ask);
  const [tally, empty, list] = [h("p.about", { role: "status" }), h("div"), listings()];
  const turner = pager((step) => {
    ask({ page: Math.max(wish.page + step, 1) });
    turner.element.scrollIntoView({ block: "nearest" });
  });
  const goTo = keepPlace(list.element, (at) => wish.change({ at }), signal);
  const tools = h("div.tools", {}, filter, views.element);
  const body = h("div", { hidden: true }, states.element, turner.element, list.element, noMatch);
  let [cases, returningTo, advisedFor] = [[], wish.at, ""];

  function show() {
    const shown = wish.pickFrom(cases);
    const length = PAGE_LENGTHS[wish.view || "cards"];
    const pages = Math.max(Math.ceil(shown.length / length), 1);
    const index = shown.findIndex(({ name }) => name === returningTo);
    wish.change({ page: index < 0 ? Math.min(wish.page, pages) : Math.floor(index / length) + 1 });
    list.show(shown.slice((wish.page - 1) * length, wish.page * length), wish.view === "table");
    states.show(cases, wish.state, directory.state === "online");
    views.show(wish.view);
    turner.show(wish.page, pages);
    const part = wish.filter.trim() || wish.state ? `${grouped(shown.length)} of ` : "";
    setText(tally, part + counted(cases.length, "stream"));
    noMatch.hidden = shown.length > 0;
    if (index >= 0) goTo(returningTo);
    returningTo = "";
  }

  function update() {
    // The address may already be the next page's.
    if (!directory.complete || !isHere()) return;
    cases = triage(directory.streams.values(), directory.state === "online", directory.daemon);
    // The controls are hidden with nothing to list, so they must not go on filtering.
    if (cases.length === 0) wish.change({ filter: (filter.value = ""), state: "" });
    body.hidden = tools.hidden = tally.hidden = cases.length === 0;
    const advice = cases.length === 0 ? JSON.stringify(directory.daemon) : "";
    if (advice !== advisedFor) empty.replaceChildren(advice && noStreams(directory.daemon));
    advisedFor = advice;
    show();
  }

  const heading = h("header.heading", {}, h("h1", {}, "Streams"), tally, tools);
  const onShown = () => follow(directory, signal, update);
  return {
    element: h("div", {}, heading, body, empty),
    title: "Streams",
    section: "streams",
    onShown,
  };
}

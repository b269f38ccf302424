// The planner's request, and the daemon's advice in the words of its form.
import { h } from "../dom.js";
import { grouped } from "../format.js";

const KINDS = {
  planned: "planned: low sidelobes",
  complete: "complete: every distance",
  prefix: "prefix: the shortest distances",
  type1: "type1: one random block",
  type2: "type2: several random blocks",
  sft: "sft: for the sparse FFT",
};
const KINDS_IN_A_PLANE = ["planned", "complete"];

const LONGEST = 2 ** 22;

/** `isRead` tells whether a kind has any use for it. */
const FIELDS = [
  { name: "aperture", label: "Aperture", unit: "grid steps", min: 1, max: LONGEST },
  {
    name: "rows",
    label: "Rows",
    unit: "for a plane",
    min: 1,
    max: LONGEST / 2,
    placeholder: "1: a line",
  },
  {
    name: "sensors",
    label: "Budget",
    unit: "sensors",
    min: 2,
    max: 2048,
    placeholder: "as needed",
    isRead: (kind) => kind === "planned",
  },
  {
    name: "sources",
    label: "Sources",
    unit: "to resolve",
    min: 1,
    max: LONGEST - 1,
    placeholder: "up to 6",
    isRead: (kind) => kind !== "complete",
  },
  {
    name: "seed",
    label: "Seed",
    min: 0,
    max: 2 ** 32 - 1,
    placeholder: "1",
    isRead: (kind) => kind !== "complete" && kind !== "prefix",
  },
];

/** The daemon's messages name the flags of `vernier ruler`. */
export function inFormsWords(message) {
  const labelOf = (name) => FIELDS.find((field) => field.name === name)?.label ?? "Kind";
  return message
    .replace(/--aperture (to )?(\d+)x(\d+)/g, (_, to, columns, rows) =>
      to ? `Aperture to ${columns} and Rows to ${rows}` : `Aperture ${columns} and Rows ${rows}`,
    )
    .replace(/Leave out --(\w+)/g, (_, name) => `Leave ${labelOf(name)} empty`)
    .replace(/--(\w+)/g, (_, name) => labelOf(name));
}

/** Why a field cannot be sent, if it cannot. */
function faultOf({ label, min, max, name }, { value, validity }) {
  const isGood =
    value === ""
      ? !validity.badInput && name !== "aperture"
      : Number.isInteger(Number(value)) && value >= min && value <= max;
  return isGood ? "" : `${label} must be a whole number from ${min} to ${grouped(max)}.`;
}

/**
 * @param {Record<string, string>} request
 * @param {() => void} onSubmit
 * @returns {{element: HTMLFormElement, read: () => {query?: URLSearchParams, fault?: string}}}
 */
export function plannerForm(request, onSubmit) {
  const inputs = FIELDS.map(({ name, min, max, placeholder = false }) =>
    h("input", { type: "number", name, min, max, placeholder, value: request[name] ?? "" }),
  );
  const options = Object.entries(KINDS).map(([value, text]) =>
    h("option", { value, selected: value === request.kind }, text),
  );
  const kind = h("select", { name: "kind" }, ...options);
  const labels = FIELDS.map(({ label, unit }, i) =>
    h("label", {}, unit ? `${label}, ${unit}` : label, inputs[i]),
  );

  function adapt() {
    const isPlane = inputs[1].value > 1;
    for (const option of options) {
      option.disabled = isPlane && !KINDS_IN_A_PLANE.includes(option.value);
    }
    if (kind.selectedOptions[0].disabled) kind.value = "planned";
    FIELDS.forEach(({ isRead }, i) => (inputs[i].disabled = !(isRead?.(kind.value) ?? true)));
  }

  function read() {
    const used = FIELDS.map((field, i) => [field, inputs[i]]).filter(
      ([, input]) => !input.disabled,
    );
    for (const [field, input] of used) input.ariaInvalid = faultOf(field, input) !== "";
    const fault = used.map((pair) => faultOf(...pair)).find(Boolean);
    if (fault) return { fault };
    // A browser takes 1e6 for a number, and would send it so.
    const given = used
      .filter(([, { value }]) => value !== "")
      .map(([{ name }, { value }]) => [name, Number(value)]);
    return { query: new URLSearchParams([...given, ["kind", kind.value]]) };
  }

  function submit(event) {
    event.preventDefault();
    onSubmit();
  }

  adapt();
  const element = h(
    "form.panel.fields",
    { submit, input: adapt, novalidate: true },
    ...labels,
    h("label.wide", {}, "Kind", kind),
    h("button.primary", {}, "Design"),
  );
  return { element, read };
}

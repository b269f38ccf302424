// Light or dark. Canvases cannot use the style sheet's colours, so they read a copy.

const COLOURS = [
  "panel",
  "ink",
  "muted",
  "line",
  "grid",
  "accent",
  "second",
  "good",
  "alert",
  "heat",
];
const systemIsDark = matchMedia("(prefers-color-scheme: dark)");

/** @type {Record<string, string>} */
export const palette = {};

/** Sends "change" once the palette has changed. */
export const theme = new EventTarget();

function apply(name, button) {
  const root = document.documentElement;
  root.dataset.theme = name;
  const style = getComputedStyle(root);
  for (const colour of COLOURS) palette[colour] = style.getPropertyValue(`--${colour}`).trim();
  palette.font = style.fontFamily;
  button.textContent = name === "dark" ? "Light" : "Dark";
  button.ariaLabel = `${button.textContent} theme`;
  theme.dispatchEvent(new Event("change"));
}

/** Follows the system's theme, unless `button` has chosen the other one. */
export function controlTheme(button) {
  const system = () => (systemIsDark.matches ? "dark" : "light");
  const update = () => apply(localStorage.getItem("vernier-theme") ?? system(), button);
  button.addEventListener("click", () => {
    const wanted = document.documentElement.dataset.theme === "dark" ? "light" : "dark";
    if (wanted === system()) localStorage.removeItem("vernier-theme");
    else localStorage.setItem("vernier-theme", wanted);
    update();
  });
  systemIsDark.addEventListener("change", update);
  update();
}

/** `colour` is #rrggbb. */
export const translucent = (colour, opacity) =>
  colour +
  Math.round(255 * opacity)
    .toString(16)
    .padStart(2, "0");

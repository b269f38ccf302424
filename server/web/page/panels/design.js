// A planned ruler: its figures, its sensors to scale, and its file.
import { download, h } from "../dom.js";
import { createCanvas } from "../draw/canvas.js";
import { paintMarks } from "../draw/marks.js";
import { IN_STEPS, paintPlan } from "../draw/places.js";
import { grouped, inDecibels } from "../format.js";
import { palette } from "../theme.js";
import { figures, frame, snippet } from "../widgets.js";

/** FNV-1a, as six hexadecimal digits. */
function digestOf(text) {
  let hash = 0x811c9dc5;
  for (let i = 0; i < text.length; ++i) hash = Math.imul(hash ^ text.charCodeAt(i), 0x01000193);
  return (hash >>> 8).toString(16).padStart(6, "0");
}

/** Rulers of one size and kind still differ, by their seeds. */
function fileNameOf(ruler) {
  const size = ruler.places ? `${ruler.columns}x${ruler.rows}` : ruler.aperture;
  return `ruler-${size}-${ruler.sensors}-${ruler.kind}-${digestOf(JSON.stringify(ruler))}.json`;
}

/** Each of these paints the sensors, and gives their stops. */
function paintLine(pen, { marks, aperture }) {
  const sensors = marks.map((mark) => ({ mark }));
  const xOf = paintMarks(pen, sensors, aperture, { left: 20, right: pen.width - 20, edge: 28 });
  return marks.map((mark) => ({ x: xOf(mark), lines: () => [`Mark ${grouped(mark)}`] }));
}

function paintPlane(pen, ruler) {
  return paintPlan(pen, ruler, IN_STEPS).map(([x, y], channel) => {
    pen.dot([x, y], ruler.sensors > 100 ? 2 : 4, palette.accent);
    const [column, row] = ruler.places[channel];
    return { x, y, lines: () => [`Channel ${channel}: column ${column}, row ${row}`] };
  });
}

/** @param {object} ruler a ruler file */
export function designPanel(ruler, signal) {
  const { sensors, saved, distances, holes, sidelobe, places } = ruler;
  const numbers = figures("Sensors", "Saved", "Distances", "Holes", "Highest sidelobe");
  numbers.show(...[sensors, saved, distances, holes].map(grouped), inDecibels(sidelobe));
  const title = places ? "Places" : "Marks";
  let stops = [];
  const paint = (pen) => (stops = (places ? paintPlane : paintLine)(pen, ruler));
  const label = `The ${title.toLowerCase()}, to scale`;
  const entries = places?.map(([column, row]) => `${column}:${row}`) ?? ruler.marks.map(String);
  const name = fileNameOf(ruler);
  const save = () => download(name, "application/json", `${JSON.stringify(ruler)}\n`);
  return frame(
    places ? "marks.plane" : "marks",
    {
      title,
      note: `Use the file with --ruler ${name}`,
      tools: [h("button", { click: save }, "Download ruler file")],
    },
    numbers.element,
    createCanvas({ label, paint, stops: () => stops }, signal).element,
    snippet(
      `${title}, as a list`,
      ...entries.flatMap((entry, i) => (i ? [",", h("wbr"), entry] : [entry])),
    ),
  );
}

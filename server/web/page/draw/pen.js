import { palette } from "../theme.js";

/** @typedef {[number, number]} Point */

export const labelFont = (weight = 400) => `${weight} 11px ${palette.font}`;

/** A canvas's verbs, each as one call, in CSS pixels. */
export class Pen {
  /** @param {CanvasRenderingContext2D} context */
  constructor(context, width, height) {
    this.context = context;
    this.width = width;
    this.height = height;
  }

  /** @param {Point[][]} lines */
  lines(lines, colour, { width = 1, dash = [] } = {}) {
    const { context } = this;
    context.beginPath();
    for (const points of lines) {
      context.moveTo(...points[0]);
      for (let i = 1; i < points.length; ++i) context.lineTo(...points[i]);
    }
    this.#stroke(colour, width, dash);
  }

  /** @param {Point[]} points */
  line(points, colour, style) {
    this.lines([points], colour, style);
  }

  /** Angles are in radians, clockwise from the right. */
  arc([x, y], radius, [from, to], colour, { width = 1 } = {}) {
    this.context.beginPath();
    this.context.arc(x, y, radius, from, to);
    this.#stroke(colour, width, []);
  }

  sector([x, y], radius, [from, to], colour) {
    const { context } = this;
    context.beginPath();
    context.moveTo(x, y);
    context.arc(x, y, radius, from, to);
    context.fillStyle = colour;
    context.fill();
  }

  dot(centre, radius, colour) {
    this.sector(centre, radius, [0, 2 * Math.PI], colour);
  }

  /** Small squares, of which there may be very many. */
  specks(points, colour) {
    const size = points.length > 2000 ? 2 : 4;
    this.context.fillStyle = colour;
    for (const { x, y } of points) this.context.fillRect(x - size / 2, y - size / 2, size, size);
  }

  /** A dot that is hollow. */
  ring(centre, radius, colour) {
    this.dot(centre, radius, palette.panel);
    this.arc(centre, radius, [0, 2 * Math.PI], colour, { width: 1.25 });
  }

  /** @param {Point[]} corners */
  polygon(corners, colour) {
    const { context } = this;
    context.beginPath();
    for (const corner of corners) context.lineTo(...corner);
    context.fillStyle = colour;
    context.fill();
  }

  box([x, y], width, height, colour) {
    this.context.fillStyle = colour;
    this.context.fillRect(x, y, width, height);
  }

  widthOf(text, { weight = 400 } = {}) {
    this.context.font = labelFont(weight);
    return this.context.measureText(text).width;
  }

  /** A halo keeps it legible over lines. */
  text(text, [x, y], colour, { align = "center", weight = 400, halo = false } = {}) {
    const { context } = this;
    context.font = labelFont(weight);
    context.textAlign = align;
    context.textBaseline = "middle";
    if (halo) {
      context.strokeStyle = palette.panel;
      context.lineWidth = 3;
      context.lineJoin = "round";
      context.setLineDash([]);
      context.strokeText(text, x, y);
    }
    context.fillStyle = colour;
    context.fillText(text, x, y);
  }

  #stroke(colour, width, dash) {
    const { context } = this;
    context.strokeStyle = colour;
    context.lineWidth = width;
    context.setLineDash(dash);
    context.stroke();
  }
}

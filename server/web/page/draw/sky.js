// Maps of the sky. Each gives the point of a place on the round axis, at an elevation.
import { fixed } from "../format.js";
import { behindOf } from "../math/axis.js";
import { withinTurn } from "../math/basics.js";
import { palette } from "../theme.js";
import { Face, graduationText, paintGraduations } from "./face.js";

/** The upper half, as seen from above: the zenith in the middle, and the horizon at the rim. */
export class Dome {
  constructor(pen, axis) {
    this.face = new Face(pen, axis);
  }

  pointOf(place, elevation) {
    return this.face.point(this.face.turnOf(place), this.face.radius * (1 - elevation / 90));
  }

  /** Whether a line between two places would run across the whole map. */
  isCut() {
    return false;
  }

  paint(pen) {
    const { face } = this;
    paintGraduations(pen, face);
    for (const elevation of [30, 60]) {
      pen.arc(face.centre, face.radius * (1 - elevation / 90), face.turns, palette.line);
      pen.text(`${elevation}°`, this.pointOf(195, elevation), palette.muted, { halo: true });
    }
  }
}

const MARGINS = { left: 46, right: 22, top: 10, bottom: 24 };

/** The whole sphere, with the elevation upward. */
export class Panorama {
  constructor({ width, height }, axis) {
    this.axis = axis;
    this.width = width - MARGINS.left - MARGINS.right;
    this.height = height - MARGINS.top - MARGINS.bottom;
  }

  /** Straight ahead is in the middle, where an upright array looks. */
  #shareOf(place) {
    return withinTurn(place - behindOf(this.axis)) / 360;
  }

  pointOf(place, elevation) {
    const down = (90 - elevation) / 180;
    return [MARGINS.left + this.width * this.#shareOf(place), MARGINS.top + this.height * down];
  }

  isCut(from, to) {
    return Math.abs(this.#shareOf(from) - this.#shareOf(to)) > 0.5;
  }

  paint(pen) {
    const { left, top } = MARGINS;
    for (let elevation = -90; elevation <= 90; elevation += 30) {
      const [, y] = this.pointOf(0, elevation);
      pen.box([left, Math.round(y)], this.width, 1, elevation ? palette.grid : palette.line);
      pen.text(`${fixed(elevation, 0)}°`, [left - 6, y], palette.muted, { align: "right" });
    }
    for (let aside = 0; aside <= 360; aside += this.width > 400 ? 45 : 90) {
      const x = left + (this.width * aside) / 360;
      pen.box([Math.round(x), top], 1, this.height, palette.grid);
      const text = graduationText(this.axis, withinTurn(behindOf(this.axis) + aside));
      pen.text(text, [x, top + this.height + 13], palette.muted);
    }
  }
}

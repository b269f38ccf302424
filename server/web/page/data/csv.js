// The same columns as `vernier watch --csv`.

const ESTIMATE_COLUMNS = ["stream", "sequence", "time", "snapshots", "total", "noise", "misfit"];
const SOURCE_COLUMNS = ["id", "frequency", "frequency_std", "power", "angle_deg", "angle_std_deg"];
const LATER_COLUMNS = ["width", "width_std", "spread_deg", "frequency_hz"];
const SKY_COLUMNS = ["azimuth_deg", "azimuth_std_deg", "elevation_deg", "elevation_std_deg"];
const SCAN_COLUMNS = ["center_hz", "bandwidth_hz", "snr_db", "start_s", "end_s"];
const LAST_COLUMNS = [...SKY_COLUMNS, ...SCAN_COLUMNS, "detection", "motion_phase_deg"];
const ROOM_COLUMNS = ["active", "evidence"];

/** A spreadsheet runs text that begins like a formula, unless an apostrophe comes first. */
function cellOf(value) {
  if (typeof value !== "string") return value ?? "";
  const text = /^[=+\-@\t\r]/.test(value) ? `'${value}` : value;
  return /[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/** An estimate with no source still has a row. */
function rowsOf(estimate) {
  const sources = estimate.sources.length > 0 ? estimate.sources : [{}];
  return sources.map((source) => [
    ...ESTIMATE_COLUMNS.map((column) => estimate[column]),
    estimate.warnings.map((warning) => warning.code).join(" "),
    ...SOURCE_COLUMNS.map((column) => source[column]),
    source.bearings_deg?.[0],
    ...LATER_COLUMNS.map((column) => source[column]),
    estimate.toeplitz_error,
    ...LAST_COLUMNS.map((column) => source[column]),
    source.amplitude?.re,
    source.amplitude?.im,
    ...ROOM_COLUMNS.map((column) => source[column]),
  ]);
}

/** @param {import("../types.js").Estimate[]} estimates */
export function csvOf(estimates) {
  const heading = [...ESTIMATE_COLUMNS, "warnings", ...SOURCE_COLUMNS, "bearing_deg"];
  heading.push(...LATER_COLUMNS, "toeplitz_error", ...LAST_COLUMNS, "amplitude_re", "amplitude_im");
  heading.push(...ROOM_COLUMNS);
  return [heading, ...estimates.flatMap(rowsOf)].map((row) => `${row.map(cellOf)}\n`).join("");
}

import { get } from "./api.js";
import { refresher } from "./refresher.js";

/** Finer bins than these show nothing more, and cost the daemon a larger transform. */
const BINS_PER_LOBE = 32;
const MOST_BINS = 2048;
/** Of the whole spectrum, which is a few megabytes. */
const MOST_HELD_BINS = 2 ** 19;

/** The visible part; all of it, if that part wraps. */
function fetchVisible({ axis, zoom, info, lobes }, signal) {
  const lobe = 1 / lobes;
  let [low, high] = [axis.frequencyAt(zoom.low) - lobe, axis.frequencyAt(zoom.high) + lobe];
  if (low < -0.5 || high > 0.5) [low, high] = [-0.5, 0.5];
  const bins = Math.min(Math.ceil((BINS_PER_LOBE * (high - low)) / lobe), MOST_BINS);
  return get(`streams/${info.stream}/spectrum`, { query: { low, high, bins }, signal });
}

/**
 * The daemon soon forgets a paused picture's estimate, so this takes enough for any zoom at once.
 * If it has done so already, the picture moves on to the one that it has.
 */
async function fetchWhole(view, signal) {
  const bins = Math.min(BINS_PER_LOBE * Math.ceil(view.lobes), MOST_HELD_BINS);
  const fetchOne = (sequence) =>
    get(`streams/${view.info.stream}/estimate`, {
      query: { toeplitz: 0, spectrum: bins, sequence },
      signal,
    });
  const { epoch, sequence, spectrum } = await fetchOne(view.latest.sequence).catch((error) =>
    error.status === 404 ? fetchOne(0) : Promise.reject(error),
  );
  if (epoch === view.info.epoch) view.holdAt(sequence);
  return { epoch, sequence, low: -0.5, step: 1 / bins, power: spectrum };
}

/**
 * Finer bins of a continuous spectrum than come with each estimate.
 * @param {import("./view.js").View} view
 * @returns {() => import("../types.js").Bins | undefined} gives the best there are, and asks for new
 */
export function closeUpOf(view, signal) {
  let bins;
  const keep = (fetched) => {
    if (fetched.epoch !== view.info.epoch) return;
    bins = fetched;
    view.changed();
  };
  const refreshVisible = refresher(
    () => fetchVisible(view, signal),
    (fetched) => !view.paused && keep(fetched),
    signal,
  );
  const refreshWhole = refresher(
    () => fetchWhole(view, signal),
    (fetched) => view.paused && keep(fetched),
    signal,
  );
  let pauses = 0;
  view.addEventListener("pause", () => {
    ++pauses;
    if (bins?.sequence !== view.latest?.sequence) bins = undefined;
  });
  return () => {
    const { latest, zoom } = view;
    if (view.paused) refreshWhole(`${pauses}`);
    else if (!view.fate) refreshVisible(`${pauses} ${latest.sequence} ${zoom.low} ${zoom.high}`);
    return view.paused && bins?.sequence !== latest.sequence ? undefined : bins;
  };
}

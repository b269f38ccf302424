// The shapes that modules pass to one another. The daemon's are defined in vernier.proto.

/**
 * @typedef {object} Source
 * @property {number} id 0 for a radar's target, which is not tracked
 * @property {number} frequency in cycles per grid step
 * @property {number} frequency_std
 * @property {number} power
 * @property {number} width rms, in cycles per grid step; 0 for a point
 * @property {string} shape of one that has a width
 * @property {number} [spread_deg] that width as an angle
 * @property {number} [angle_deg]
 * @property {number} [angle_std_deg]
 * @property {number} [angle_rate_deg_s]
 * @property {number} [azimuth_deg] in place of the angle, on an array that is not a line
 * @property {number} [azimuth_std_deg]
 * @property {number} [elevation_deg]
 * @property {number} [elevation_std_deg]
 * @property {number} [center_hz] of a scan's transmitter
 * @property {number} [bandwidth_hz]
 * @property {number} [snr_db] within its bandwidth
 * @property {number} [start_s] when the window heard it, from the stream's start
 * @property {number} [end_s]
 * @property {number} [detection] the snapshot of a radar's target
 * @property {{re: number, im: number}} [amplitude]
 * @property {boolean} [active] of a talker in a room; false while it pauses
 * @property {number[]} aliases_deg
 * @property {number[]} alias_elevations_deg
 * @property {number[]} bearings_deg
 */

/** @typedef {{source: Source, place: number, alias?: number}} Mark with the index of an alias */
/** @typedef {{low_hz: number, step_hz: number, power: number[]}} ScanSpectrum */

/** @typedef {{code: string, message: string, channels: number[]}} Warning */

/**
 * @typedef {object} Estimate
 * @property {string} stream
 * @property {number} epoch
 * @property {number} sequence
 * @property {number} first
 * @property {number} snapshots
 * @property {number} total
 * @property {number} time_ns
 * @property {string} time
 * @property {number} noise
 * @property {number} misfit
 * @property {Source[]} sources
 * @property {Warning[]} warnings
 * @property {number[]} spectrum
 * @property {{re: number[], im: number[]}} toeplitz
 * @property {{distance: number[], pairs: number[], re: number[], im: number[]}} [lags]
 * @property {number[]} [levels] each channel's mean power
 * @property {ScanSpectrum} [scan_spectrum]
 */

/**
 * @typedef {object} StreamInfo
 * @property {string} stream
 * @property {number} epoch
 * @property {number} sequence 0 before the first estimate
 * @property {boolean} producing
 * @property {boolean} ended
 * @property {string} client whatever the producer calls itself
 * @property {number} rate snapshots per second
 * @property {number} age_s since the last data
 * @property {number[]} marks
 * @property {number} aperture
 * @property {boolean} circulant
 * @property {number[][]} [places] x, y and z in steps, unless the sensors are on a line's grid
 * @property {number} [columns] of a grid in a plane
 * @property {number} [rows]
 * @property {number} spacing in wavelengths; 0 if unknown
 * @property {boolean} wideband
 * @property {{low_hz: number, high_hz: number}} [band] of a wideband stream
 * @property {number} [pitch] its step, in metres
 * @property {number[]} [channel_numbers] what messages call the channels
 * @property {{bands: {low_hz: number, high_hz: number}[]}} [scan]
 * @property {number} [series_stride]
 * @property {number} [squelch_db]
 * @property {number} hop
 * @property {number} window snapshots; 0 for all since the start
 * @property {boolean} detections
 * @property {boolean} room
 * @property {string} format
 * @property {string} method
 * @property {number} sample_rate 0 if unknown
 * @property {number} center_frequency
 * @property {number} [heading_deg]
 * @property {{low_deg: number, high_deg: number}} [elevation]
 * @property {Source[]} sources empty for detections
 * @property {Warning[]} warnings
 */

/**
 * @typedef {object} Daemon
 * @property {string} listen its address for producers
 * @property {boolean} in_fleet
 * @property {boolean} takes_snapshots
 * @property {string[]} produce the token's patterns of names
 * @property {string[]} subscribe
 */

/** @typedef {{low: number, high: number}} Span */
/** @typedef {{low: number, step: number, power: number[]}} Bins bin i is centred on low + i step */
/** @typedef {{element: HTMLElement, draw: () => void}} Panel */
/** @typedef {{element: HTMLElement, title: string, section?: string, onShown?: () => void}} Page */

export {};

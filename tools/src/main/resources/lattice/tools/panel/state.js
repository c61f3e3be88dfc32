// What the server's `state` holds.

/**
 * @typedef {object} State
 * @property {string} caption
 * @property {Watched<Hsm>} hsm
 * @property {Watched<Gce>} gce
 * @property {Outcome} outcome
 * @property {Versions} versions as the updater has them stored now
 * @property {number[]} goodput bytes a second over the last 30 seconds, oldest first
 */

/** @typedef {{ HSM?: string, GCE?: string }} Versions */

/**
 * @typedef {object} Outcome
 * @property {{ time: string, text: string, failed: boolean }} [result] later than the updater's last pass
 * @property {boolean} showsPlan false if that pass is older than the last press, or the demo's step
 * @property {boolean} meant whether the demo's step is meant to fail
 * @property {Versions} versions as that pass left them
 */

/**
 * @template T
 * @typedef {object} Watched
 * @property {boolean} running
 * @property {number} revision changes with what the program has printed
 * @property {T} [state] the last that it told, if it has ever run
 * @property {string} [seen] when it told that
 */

/**
 * @typedef {object} Hsm
 * @property {boolean} simulated false in front of `wire`
 * @property {'cut-power' | 'hang' | 'disconnect'} [outage]
 * @property {Record<'sent' | 'damaged' | 'corrected' | 'repeated', number>} line
 * @property {string[]} faults
 * @property {boolean} [locked]
 * @property {{ away: boolean, answering: boolean, heard?: string }} [wire] what a wire knows of its chip
 * @property {number} [baud]
 * @property {{ version: string, recovery: boolean, bootloader?: boolean, slots: Slot[] }} [status]
 * @property {{ id: string, approvable: boolean }} [prompt]
 */

/**
 * @typedef {object} Slot
 * @property {string} slot
 * @property {string} state
 * @property {string} [version]
 * @property {number} [bytes]
 * @property {string} [sha256]
 * @property {string} [lastRevert]
 */

/**
 * @typedef {object} Gce
 * @property {boolean} busy
 * @property {string[]} plan
 * @property {string[]} applied
 * @property {{ activity: string, doneBytes: number, totalBytes: number }} [progress]
 * @property {{ time: string, outcome: string, error?: string, waiting?: string, failedRelease?: string }} [attempt]
 */

export {};

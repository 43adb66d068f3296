// Not the global timers, which test runners fake or remove.
import { setImmediate, setTimeout } from 'node:timers';

/** Runs after this turn of the event loop. */
export const afterThisTurn: (callback: () => void) => unknown = setImmediate;

export const afterMilliseconds: (callback: () => void, milliseconds: number) => unknown = setTimeout;

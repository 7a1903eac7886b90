// Writes a run down as its departures from the natural order, follows those again, and packs them in a token.
// It may not know the strategy that found them. Users' tokens depend on all of it.
export { EventNames } from './event-names.ts';
export { FollowDepartures } from './follow-departures.ts';
export { FollowLog } from './follow-log.ts';
export { FollowOrder, type Order } from './follow-order.ts';
export { NaturalOrder } from './natural-order.ts';
export { labelOf, type Place, Recorder, type RecorderHooks, type Recording, type Step } from './recorder.ts';
export type { Departure, Schedule } from './schedule.ts';
export { decodeToken, encodeToken, type Token } from './token-format.ts';

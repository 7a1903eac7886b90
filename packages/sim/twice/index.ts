// Follows the requests that a test sends, and sends one of them twice in its place. It may not know what is right.
export { COPY_LEAVES, Doubling, doublingOf, type Manner, type Played } from './doubling.ts';
export { holdsInjected, type Inject } from './injected.ts';
export type { Answer, Message } from './messages.ts';
export { type Noted, Requests } from './requests.ts';
export { type Change, isEmpty } from './state.ts';

import type { Event } from './event.ts';

/** What a step does to a thing. A `look` sees only that it exists; a `change` builds on what is there, and `replace` does not. */
export type Use =
  | 'look'
  | 'read'
  | 'create'
  | 'truncate'
  | 'replace'
  | 'change'
  | 'delete'
  | 'lock'
  | 'send'
  | 'close'
  | 'listen'
  | 'notify';

export interface Access {
  kind: 'file' | 'descriptor' | 'table' | 'key' | 'channel' | 'connection' | 'event' | 'value';
  /** Equal for one thing within its kind. */
  id: string;
  name: string;
  use: Use;
  /** Of a table or a key: the values that pick its rows, and the columns or fields that are set. */
  row?: Record<string, string> | undefined;
  columns?: string[] | undefined;
  /** Of a connection: whether it is the server's end that does this. */
  isServer?: boolean;
  /** The call that made it, where that is not the step's own. */
  label?: string | undefined;
  /** The code of its error, if it has failed. */
  error?: string | undefined;
}

/** One thing that the user's code has asked for, such as a statement. It may take many events. */
export interface Deed {
  label: string;
  /** The job that its answer hands to the caller. */
  job?: string | undefined;
}

/**
 * Hears from each layer what its events mean. Only the few runs that explain a failure have one, and nothing
 * that it hears may change a run. The end of a connection is any object that stands for it.
 */
export interface Narrator {
  created(event: Event): void;
  firing(event: Event): void;
  /** The event stems from a stack that another thread has taken. */
  relocate(event: Event, stack: string): void;
  /** A call at a line of the user's has returned a value, which may be about to be awaited. */
  passedSite(site: number, value: unknown, isAwaited: boolean): void;
  /** Gives the way to name the lane of the code that is running, once the run is over. */
  laneHere(): () => string;
  /** Has the rest of the call that is running belong to a request which has come through no socket. */
  serve(request: string): void;
  /** Notes where the code stands. `server` names who outside the run carries it out. */
  begin(label: string, server?: string): Deed;
  /** The same for a message to a port. */
  post(contents: unknown): Deed;
  include(deed: Deed, event: Event, part?: string): void;
  /** The running step does this. With `by`, it makes final what the step of that event did. */
  touch(access: Access, by?: Event): void;
  pair(client: object, server: object): void;
  attach(event: Event, end: object): void;
  /** Bytes are on their way to an end. A server outside the run says what they answer. */
  send(end: object, bytes: Uint8Array, deed?: Deed): void;
  read(end: object, length: number): void;
  close(end: object): void;
}

export const MAX_REQUEST_BYTES = 16 * 2 ** 20;
/** Answers are compared up to this length. */
export const MAX_ANSWER_BYTES = 2 ** 20;

export interface Answer {
  /** 0 if the connection has ended without one. */
  status: number;
  body: string;
}

/** A request as its client has made it. */
export type Message = { bytes: Buffer } | { options: object };

/** One request of a test, on its way from its client. */
export interface Outgoing {
  readonly method: string;
  readonly url: string;
  /** Equal for requests to one server. */
  readonly server: unknown;
  /** Set once all of it has been written. */
  readonly message: Message | undefined;
  /** Whether its server has begun to read it, and whether its client still waits. */
  readonly isRead: boolean;
  readonly isOpen: boolean;
  /** Keeps it from its server for good, and calls back once it is whole. */
  hold(onWhole: () => void): void;
  /** Sends a message the way that this one would have gone. Undefined if it is of another kind. */
  send(message: Message): Promise<Answer> | undefined;
}

// A run in its user's terms. It is plain data, so it can leave the process that ran it.
import type { Access, Place, Step } from '../../engine/index.ts';

export interface ToldAccess extends Access {
  where?: Place | undefined;
  /** The id of the step whose change this makes final. */
  by?: number | undefined;
}

/** Its `task` is its lane, and its `label` and `where` are from the highest layer that knows. */
export interface ToldStep extends Step {
  /** The steps of one call or message share a number and a heading. */
  group?: number | undefined;
  heading?: string | undefined;
  /** The other end of the message that it brings, or of the statement that it has carried out. */
  from?: string | undefined;
  to?: string | undefined;
  /** The first line of the user's that ran in it, and the heading of the first call or message that it has led to. */
  ran?: Place | undefined;
  began?: string | undefined;
  accesses?: ToldAccess[] | undefined;
  /** Whether it brings a server's answer to the statement in its label. */
  isAnswer?: boolean;
  isPending?: boolean;
}

export interface Story {
  steps: readonly ToldStep[];
  /** Events that were pending at the end, or had been called off. */
  unfired: readonly ToldStep[];
  /** Of a ring of locks: the id of each wait, and of the step by which the next in the ring took that lock. */
  ring: readonly { wait: number; hold: number | undefined }[];
}

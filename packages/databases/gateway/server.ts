// What the gateway asks of one kind of database's real server, and what it is told.
import type { ActionType } from '../../protocol/databases.ts';
import { HeddleError } from '../../protocol/error.ts';
import { MAX_STORED_ITEMS } from '../../protocol/limits.ts';
import { grouped } from '../../protocol/text.ts';
import type { Contents } from '../../sim/index.ts';

/** Connections count from 1 in each run. This one stands for the server itself. */
export const NO_CONNECTION = 0;

export interface Action {
  type: ActionType;
  connection: number;
  /** What the run's clock says, in milliseconds since 1970. */
  nowMs: number;
  /** Of a request. */
  bytes: Buffer;
}

export interface LockWait {
  /** Such as "a row of accounts". */
  what: string;
  table?: string | undefined;
  holders: number[];
}

/** What an action has meant for one connection. */
export interface News {
  connection: number;
  /** For its client. */
  bytes?: Buffer | undefined;
  /** Left out if it has not changed. A `freed` connection goes on once it is resumed. */
  state?: 'idle' | 'waiting' | 'freed' | 'closed';
  /** When it wants its next alarm. A new state or a null calls off the last. */
  alarm?: { atMs: number; label: string } | null | undefined;
  /** What it waits for. Beside the state `idle`, the server has broken a deadlock by failing this wait. */
  wait?: LockWait | undefined;
  inTransaction?: boolean;
  /** The message of an error among the bytes. */
  error?: string | undefined;
}

/** No run has this seed. */
export const PREPARING_SEED = -1;

export interface Start {
  startMs: number;
  seed: number;
}

/** A real server that does one thing at a time. When a call is over, the server is at rest. */
export interface Server {
  begin(start: Start): void;
  /** The news of the action's own connection comes first. */
  act(action: Action): Promise<News[]>;
  /** What has been committed by then. With a seed, it draws other numbers from here on. */
  contents(nowMs: number, seed: number | undefined): Promise<Contents>;
  /** Closes all connections, and takes the present state for the one that each run starts from. */
  keep(): Promise<void>;
  /** Notes the state in which a run's set-up leaves it. Connections stay open. False if it could not go back to that. */
  mark(): Promise<boolean>;
  /** Goes back to the mark or, with none, to the starting state. Connections stay open. False if it cannot. */
  rewind(start: Start): Promise<boolean>;
  /** Closes all connections, and goes back to the starting state. False if only a new server can. */
  reset(): Promise<boolean>;
  /** Works at any time, and leaves no process and no folder. */
  stop(): Promise<void>;
}

/** A run has asked for something that Heddle does not allow. The server is still sound. */
export class Refusal extends HeddleError {}

export function unrepeatable(what: string): Refusal {
  return new Refusal(
    `${what} cannot be made to repeat from run to run, so Heddle refuses it. Leave it out in this test.`,
  );
}

export function outOfBounds(what: string): Refusal {
  return new Refusal(`${what} reaches beyond the run's own server, so Heddle refuses it. Leave it out in this test.`);
}

export function tooMuchStored(what: string): Refusal {
  return new Refusal(`The database has over ${grouped(MAX_STORED_ITEMS)} ${what} to compare. Seed less data.`);
}

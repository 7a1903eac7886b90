// What the gateway has to know of one kind of database. It is plain computing, and runs beside the test.
import type { Access } from '../../engine/index.ts';

/** As much of what a client sends as the server does in one step. */
export interface Request {
  bytes: Buffer;
  /** Such as UPDATE. Runs are compared by it. */
  verb: string;
  /** The rest of the statement, with its parameters. It is asked for only when a run is recorded. */
  rest(): string;
  /** What it touches, and the name of the job that its answer hands out. Both only when a run is narrated. */
  accesses?(): Access[];
  jobIn?(answer: Buffer): string | undefined;
  /** Whether its answer says that it has changed nothing after all. */
  wasInVain?(answer: Buffer): boolean;
  /** Whether it only waits in a transaction, and takes effect with that. */
  isQueued?: boolean;
  /** Whether it may make a change final. */
  mayCommit: boolean;
  /** Whether a client may send it before it says who it is. */
  isGreeting?: boolean;
  /** The same in smaller steps, if other connections could tell the difference. */
  inSteps?(inTransaction: boolean): Steps | undefined;
}

export interface Steps {
  requests: Request[];
  /** Makes one answer of theirs, which is that of the whole request. */
  join: (answers: Buffer[]) => Buffer;
}

/** Takes what the client of one connection sends, and gives the requests that are complete. Throws if it is no such thing. */
export type Reader = (bytes: Buffer) => Request[];

export interface Wire {
  title: string;
  /** A connection to one of these ports, on any host, is for this server. Runs are told the first. */
  ports: number[];
  /** Match the scheme of its URLs, the names of variables that give its host or port, and the paths of its Unix sockets. */
  scheme: RegExp;
  settingName: RegExp;
  socketPath: RegExp;
  /** Matches an object in a file of settings, with its name, if that is about this kind. */
  settingsObject: RegExp;
  /** Matches the files of its client libraries. */
  clients: RegExp;
  /** Matches the variables that its clients read. None of the machine's reaches a run. */
  variableName: RegExp;
  /** A URL without its path. */
  originAt(port: number, password: string): string;
  variablesAt(port: number, password: string): Record<string, string>;
  /** The password that runs are told. Any other serves as well. */
  password: string;
  /** Asks a client for its password, where clients wait to be asked. */
  askPassword?: Buffer;
  /** Whether the server notices that a client has gone while that client's request waits. */
  hearsHangUp: boolean;
  /** The virtual time that a commit takes. */
  commitMs: number;
  newReader(): Reader;
}

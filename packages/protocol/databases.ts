// What a search says about the database servers that its runs get.

/** Each has a flag of its name. A token holds their places here, so a new one goes last. */
export const DATABASE_KINDS = ['postgres', 'redis'] as const;
export type DatabaseKind = (typeof DATABASE_KINDS)[number];

export type DatabaseOptions = { [Kind in DatabaseKind]?: boolean | undefined } & {
  /** The command that has made the state which each run starts from. */
  prepare?: string | undefined;
};

export const kindsIn = (options: DatabaseOptions): DatabaseKind[] => DATABASE_KINDS.filter((kind) => options[kind]);

export const switchesOf = (kinds: DatabaseKind[]): DatabaseOptions =>
  Object.fromEntries(kinds.map((kind) => [kind, true]));

/** Where a project's settings expect a server. */
export interface DatabaseAddress {
  kind: DatabaseKind;
  host: string;
  port: number;
}

/** What can happen to one connection of a server. */
export type ActionType = 'request' | 'resume' | 'alarm' | 'close';

/** The request is in base64. The time counts from the first action. */
export type PreparedAction = [type: ActionType, connection: number, timeMs: number, request: string, failed: boolean];

/** What tests need of databases. A bundle stores it. */
export interface Databases {
  options: DatabaseOptions;
  addresses: DatabaseAddress[];
  /** All that the preparation did to each server, in its order. To do it again gives the starting state, on any version. */
  preparation: { [Kind in DatabaseKind]?: PreparedAction[] };
}

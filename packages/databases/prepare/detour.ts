// Keeps a preparation, which is made of real processes, away from the user's own databases.
import type { DatabaseAddress, DatabaseKind } from '../../protocol/databases.ts';
import { URL_ORIGINS } from '../gateway/addresses.ts';
import { WIRES } from '../wires.ts';

/** The variable that holds a `Detour`, as JSON. */
export const DETOUR_VARIABLE = 'HEDDLE_DETOUR';

/** Where the private server listens. The socket is in a private folder, and so takes no password. */
export interface Door {
  kind: DatabaseKind;
  socket: string;
  port: number;
  password: string;
}

export interface Detour {
  doors: Door[];
  addresses: DatabaseAddress[];
}

/** Has each URL of a database in the text lead to the private server. */
export function withPrivateUrls(text: string, doors: Door[]): string {
  return text.replace(URL_ORIGINS, (origin, scheme: string) => {
    const door = doors.find(({ kind }) => WIRES[kind].scheme.test(scheme));
    return door ? WIRES[door.kind].originAt(door.port, door.password) : origin;
  });
}

import { minus, type Run } from '../../engine/index.ts';
import { outside } from '../core/outside.ts';
import type { Contents, Stored } from '../core/stored.ts';
import { writtenFiles } from '../fs/written.ts';

export interface Change {
  removed: Stored[];
  added: Stored[];
}

/** Throws if a server cannot tell. With a seed, the servers draw other numbers from here on. */
export function storedIn(run: Run, seed?: number): Contents {
  const ofServers = outside.servers?.contentsOf(run, seed) ?? [];
  return {
    items: [...ofServers.flatMap(({ items }) => items), ...writtenFiles(run)],
    isInTransaction: ofServers.some(({ isInTransaction }) => isInTransaction),
  };
}

const keyOf = ({ store, name, text }: Stored): string => `${store}\0${name}\0${text}`;

export function changeBetween(before: Stored[], after: Stored[]): Change {
  return { removed: minus(before, after, keyOf), added: minus(after, before, keyOf) };
}

export const isEmpty = ({ removed, added }: Change): boolean => removed.length + added.length === 0;

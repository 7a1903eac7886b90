// The two steps of a conflict, and the thing that both touch.
import { posix } from 'node:path';
import type { Use } from '../../engine/index.ts';
import { brief } from '../../protocol/text.ts';
import type { ToldAccess, ToldStep } from '../story/story.ts';

export interface Side {
  step: ToldStep;
  /** Set on both sides or on neither, as is the same in words. */
  access?: ToldAccess | undefined;
  touched?: string | undefined;
}

const VERBS: Record<Use, [past: string, plain: string]> = {
  look: ['looked for', 'look for'],
  read: ['read', 'read'],
  create: ['created', 'create'],
  truncate: ['emptied', 'empty'],
  replace: ['wrote', 'write'],
  change: ['changed', 'change'],
  delete: ['deleted', 'delete'],
  lock: ['locked', 'lock'],
  send: ['used', 'use'],
  close: ['closed', 'close'],
  listen: ['listened for', 'listen for'],
  notify: ['emitted', 'emit'],
};

const SPECIAL: Partial<Record<`${ToldAccess['kind']} ${Use}`, [past: string, plain: string]>> = {
  'table create': ['inserted into', 'insert into'],
  'table replace': ['updated', 'update'],
  'table change': ['updated', 'update'],
  'table delete': ['deleted from', 'delete from'],
  'key replace': ['set', 'set'],
  'key create': ['set', 'set'],
  'channel listen': ['listened on', 'listen on'],
  'channel notify': ['sent to', 'send to'],
};

export const isReading = ({ use }: ToldAccess): boolean => use === 'read' || use === 'look';
export const isWriting = ({ use }: ToldAccess): boolean => /^(create|truncate|replace|change|delete)$/.test(use);

export const isSameThing = (a: ToldAccess, b: ToldAccess): boolean => a.kind === b.kind && a.id === b.id;

/** Whether their conditions show that they are about different rows. */
export function areApart({ row: a = {} }: ToldAccess, { row: b = {} }: ToldAccess): boolean {
  return Object.keys(a).some((column) => Object.hasOwn(b, column) && a[column] !== b[column]);
}

/** Such as "read", "failed to create" or "could listen on". */
export function verbOf(access: ToldAccess, isPending = false): string {
  const [past, plain] = SPECIAL[`${access.kind} ${access.use}`] ?? VERBS[access.use];
  if (access.by !== undefined) return isPending ? 'could commit its change to' : 'committed its change to';
  if (isPending) return `could ${plain}`;
  return access.error === undefined ? past : `tried to ${plain}`;
}

/** A table is named with its row, if the statement picks one. */
export function nameOf({ kind, name, row = {} }: ToldAccess): string {
  const conditions = Object.entries(row).map(([column, value]) => `${column} = ${value.slice(0, 40)}`);
  return kind === 'table' && conditions.length > 0 ? `${name} (${conditions.slice(0, 2).join(', ')})` : brief(name);
}

/** How well a pair of accesses accounts for a conflict. 0 is not at all. */
function weightOf(a: ToldAccess, b: ToldAccess, isPending = false): number {
  if (a.kind !== b.kind || (isReading(a) && isReading(b)) || areApart(a, b)) return 0;
  if (a.kind === 'event' || a.kind === 'channel') return a.id === b.id && a.use !== b.use ? 2 : 0;
  if (a.kind === 'connection') {
    // A client that gives up loses its own request, and what a step would have sent had it happened is beside the point.
    const isLost = b.use === 'read' ? a.isServer : b.use === 'send' && !isPending;
    return a.id === b.id && a.use === 'close' && isLost ? 1 : 0;
  }
  if (a.id === b.id) return a.use === 'lock' && b.use === 'lock' ? 5 : 4;
  const holds = (folder: ToldAccess, file: ToldAccess): boolean => folder.id === posix.dirname(file.id);
  return a.kind === 'file' && (holds(a, b) || holds(b, a)) ? 3 : 0;
}

export function sidesOf(first: ToldStep, second: ToldStep): [Side, Side] {
  const pairs = (first.accesses ?? []).flatMap((a) =>
    (second.accesses ?? []).map((b) => ({ a, b, weight: weightOf(a, b, second.isPending) })),
  );
  const best = pairs.sort((x, y) => y.weight - x.weight)[0];
  if (!best?.weight) return [{ step: first }, { step: second }];
  const sideOf = (step: ToldStep, access: ToldAccess): Side => {
    const words = `${verbOf(access, step.isPending).replace(/^could /, 'would ')} ${nameOf(access)}`;
    const failure = access.error === undefined || step.isPending ? '' : `, and failed: ${access.error}`;
    return { step, access, touched: words + (access.label ? `, in "${brief(access.label)}"` : '') + failure };
  };
  return [sideOf(first, best.a), sideOf(second, best.b)];
}

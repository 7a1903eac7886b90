// The line between a process that runs tests and the keeper of its servers. A frame is its length, the length of
// its JSON, that JSON, and bytes. The keeper first sends a frame to say that it is there.
import type { ActionType, DatabaseKind } from '../../protocol/databases.ts';
import type { News, Start } from './server.ts';

export const DATABASE_FD = 4;
const HEAD_BYTES = 8;

/** The first of a run has `start`. Only `reset`, which ends a run, gets no answer. */
export type Order =
  | { kind: DatabaseKind; type: ActionType; connection: number; nowMs: number; start: Start | undefined }
  | { kind: DatabaseKind; type: 'mark' | 'rewind'; start: Start }
  | { kind: DatabaseKind; type: 'contents'; nowMs: number; seed: number | undefined; start: Start | undefined }
  | { kind: DatabaseKind; type: 'reset' };

/** The bytes of all news follow in their order. With neither field, it is a sign of life. */
export interface Outcome {
  news?: (Omit<News, 'bytes'> & { length: number })[];
  refusal?: string;
}

// Put aside before a test can fake them.
const { stringify, parse } = JSON;

export function frameOf(head: Order | Outcome, ...parts: Buffer[]): Buffer {
  const json = stringify(head);
  const jsonBytes = Buffer.byteLength(json);
  const frame = Buffer.allocUnsafe(parts.reduce((sum, { length }) => sum + length, HEAD_BYTES + jsonBytes));
  frame.writeUInt32BE(frame.length, 0);
  frame.writeUInt32BE(jsonBytes, 4);
  let offset = HEAD_BYTES + frame.write(json, HEAD_BYTES);
  for (const part of parts) offset += part.copy(frame, offset);
  return frame;
}

export function openFrame<Head extends Order | Outcome>(frame: Buffer): [head: Head, bytes: Buffer] {
  const end = HEAD_BYTES + frame.readUInt32BE(4);
  return [parse(frame.toString('utf8', HEAD_BYTES, end)) as Head, frame.subarray(end)];
}

import { isUtf8 } from 'node:buffer';
import { posix } from 'node:path';
import type { Run } from '../../engine/index.ts';
import type { Stored } from '../core/stored.ts';
import { File, Folder, Sink } from './inodes.ts';
import { volumeOf } from './volume.ts';

/** Logs and caches say how the work went, and not what it has come to. */
const INCIDENTAL = /\.log(\.[\d-]+)?$|\/(logs?|\.cache|node_modules|coverage)(\/|$)/;

function* writtenIn(folder: Folder): Generator<Stored> {
  const { source } = folder;
  for (const [entry, inode] of folder.knownEntries) {
    const name = posix.join(folder.path, entry);
    if (INCIDENTAL.test(name) || inode instanceof Sink) continue;
    if (inode instanceof Folder) yield* writtenIn(inode);
    if (inode !== null && !(inode instanceof File)) continue;
    const original = source?.origin.find(posix.join(source.path, entry));
    if (inode === null) {
      if (original !== undefined) yield { store: 'file', name, text: '(deleted)' };
    } else if (original?.type !== 'file' || (inode.original === undefined && !inode.bytes.equals(original.bytes()))) {
      const { bytes } = inode;
      yield { store: 'file', name, text: isUtf8(bytes) ? bytes.toString() : `(${bytes.length} bytes)` };
    }
  }
}

/** The files that are not as the run found them. */
export function writtenFiles(run: Run): Stored[] {
  const volume = volumeOf.existing(run);
  return volume ? [...writtenIn(volume.root)] : [];
}

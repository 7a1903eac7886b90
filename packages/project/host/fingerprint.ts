import { randomUUID } from 'node:crypto';
import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { hashOf } from '../../protocol/cache-folder.ts';
import { ancestryOf } from '../paths.ts';
import { workspaceOf } from '../visibility.ts';
import type { Site } from './runner-host.ts';

const MAX_FILES = 20_000;
const SKIPPED = /^(node_modules|\.git|coverage|\.nyc_output|.*\.heddle)$/;
const INSTALL_RECORDS = ['.package-lock.json', '.modules.yaml', '.yarn-integrity', '.yarn-state.yml'];
/** Those that differ from shell to shell. */
const VOLATILE = /^(_|OLDPWD|SHLVL|TERM.*|SSH_.*|COLUMNS|LINES|WINDOWID|NODE_CHANNEL.*)$/;

let fingerprint: string | undefined;

function stampOf(path: string): unknown {
  const stats = statSync(path, { throwIfNoEntry: false });
  return [path, stats?.size, stats?.mtimeMs];
}

function stampsUnder(top: string): unknown[] {
  const stamps: unknown[] = [];
  const folders = [top];
  for (const folder of folders) {
    for (const entry of readdirSync(folder, { withFileTypes: true })) {
      if (SKIPPED.test(entry.name)) continue;
      if (entry.isDirectory()) folders.push(join(folder, entry.name));
      else stamps.push(stampOf(join(folder, entry.name)));
    }
    // Too large a project to know cheaply, so nothing is taken for unchanged.
    if (stamps.length > MAX_FILES) return [randomUUID()];
  }
  return stamps;
}

/** Changes with any file, installed package or variable of the project, since a plug-in may read any of them. */
export function fingerprintOf({ root, command }: Site): string {
  if (fingerprint === undefined) {
    const records = ancestryOf(command.cwd).flatMap((folder) =>
      INSTALL_RECORDS.map((name) => join(folder, 'node_modules', name)),
    );
    const variables = Object.entries(process.env)
      .filter(([name]) => !VOLATILE.test(name))
      .sort();
    try {
      fingerprint = hashOf(root, command, variables, records.map(stampOf), stampsUnder(workspaceOf(root)));
    } catch {
      fingerprint = randomUUID();
    }
  }
  return fingerprint;
}

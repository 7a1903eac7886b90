// A limit on one process says nothing of a server that is many, so these are added up from outside their sandbox.
import type { ChildProcess } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';

const LOOK_MS = 250;

interface Cap {
  /** Of memory that is the processes' own. */
  bytes: number;
  count: number;
}

const capped = new Map<ChildProcess, Cap>();
let timer: NodeJS.Timeout | undefined;

/** Empty for a process that has just ended. */
function read(pid: string, file: string): string {
  try {
    return readFileSync(`/proc/${pid}/${file}`, 'latin1');
  } catch {
    return '';
  }
}

function look(): void {
  const children = new Map<string, string[]>();
  for (const pid of readdirSync('/proc').filter((name) => /^\d+$/.test(name))) {
    const stat = read(pid, 'stat');
    const parent = stat.slice(stat.lastIndexOf(')')).split(' ')[2] ?? '';
    if (!children.has(parent)) children.set(parent, []);
    children.get(parent)!.push(pid);
  }
  for (const [root, { bytes, count }] of capped) {
    const family = new Set([String(root.pid)]);
    for (const pid of family) for (const child of children.get(pid) ?? []) family.add(child);
    const usedKb = (pid: string): number => Number(/^RssAnon:\s*(\d+)/m.exec(read(pid, 'status'))?.[1] ?? 0);
    if (family.size > count || 1024 * [...family].reduce((sum, pid) => sum + usedKb(pid), 0) > bytes)
      root.kill('SIGKILL');
  }
}

/** Ends a sandbox, and all in it with that, once its processes are too many or too large together. */
export function capProcesses(root: ChildProcess, cap: Cap): void {
  if (root.pid === undefined) return;
  capped.set(root, cap);
  timer ??= setInterval(look, LOOK_MS).unref();
  root.on('exit', () => {
    capped.delete(root);
    if (capped.size === 0) timer = void clearInterval(timer);
  });
}

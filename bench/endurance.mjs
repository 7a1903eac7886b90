// Whether a long search of a web test keeps its pace and its memory. It needs Linux.
// For the last minutes a new search of the same test shares its core, so that both meet the same machine.
// Arguments: the application of web/, the minutes, and the core.
import { spawn } from 'node:child_process';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { CLI, familyOf, installed, median, printTable, residentMib, whole } from './measure.mjs';

const [name = 'fastify', minutes = 60, core = '0'] = process.argv.slice(2);
const WARM_UP_SECONDS = 60;
const WINDOW_SECONDS = 120;
const cwd = installed('bench/web');

/** Takes a sample at each line of progress. Processes are replaced once they fill up, so it counts those too. */
function search(seconds) {
  const args = [process.execPath, CLI, 'run', `${name}.test.mjs`, '--jobs', '1', '--time', `${seconds}s`, '--json'];
  const command = spawn('taskset', ['-c', core, ...args], {
    cwd,
    stdio: ['ignore', 'ignore', 'pipe'],
  });
  const [samples, processes] = [[], new Set()];
  createInterface({ input: command.stderr }).on('line', (line) => {
    const [, runs] = /([\d,]+) runs/.exec(line) ?? [];
    if (runs === undefined) return;
    const family = familyOf(command.pid);
    for (const pid of family) processes.add(pid);
    const mib = residentMib(family);
    samples.push({ atSeconds: performance.now() / 1000, runs: Number(runs.replaceAll(',', '')), mib });
  });
  return { samples, processes, ended: new Promise((resolve) => command.on('close', resolve)) };
}

function rowOf(title, { samples }, fromSeconds) {
  const within = samples.filter(
    ({ atSeconds }) => atSeconds >= fromSeconds && atSeconds < fromSeconds + WINDOW_SECONDS,
  );
  const [first, last] = [within[0], within.at(-1)];
  const pace = (last.runs - first.runs) / (last.atSeconds - first.atSeconds);
  return [title, whole(last.runs), whole(pace), whole(median(within.map(({ mib }) => mib)))];
}

const seconds = minutes * 60;
const sharedSeconds = WARM_UP_SECONDS + WINDOW_SECONDS;
const old = search(seconds);
await sleep((seconds - sharedSeconds) * 1000);
const young = search(sharedSeconds);
const statuses = await Promise.all([old.ended, young.ended]);
printTable(
  ['Search', 'Runs so far', 'Runs a second', 'Memory, MiB'],
  [
    rowOf('After a minute', old, WARM_UP_SECONDS),
    rowOf(
      `After ${Math.floor((seconds - sharedSeconds - WINDOW_SECONDS) / 60)} minutes`,
      old,
      seconds - sharedSeconds - WINDOW_SECONDS,
    ),
    rowOf('At its end, on half a core', old, seconds - WINDOW_SECONDS),
    rowOf('A new one, on the other half', young, seconds - WINDOW_SECONDS),
  ],
);
console.log(
  `It had ${old.processes.size} processes, and the new one ${young.processes.size}. They ended with ${statuses.join(' and ')}.`,
);

// Adds one to the number in a file, under a lock file, and tells its parent.
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';

const [file] = process.argv.slice(2);

function tryToLock() {
  try {
    writeFileSync(`${file}.lock`, '', { flag: 'wx' });
    return true;
  } catch {
    return false;
  }
}

while (!tryToLock()) await sleep(100);
writeFileSync(file, String(Number(readFileSync(file, 'utf8')) + 1));
rmSync(`${file}.lock`);
process.send('counted');

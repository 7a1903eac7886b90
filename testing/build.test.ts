import { execFileSync } from 'node:child_process';
import { expect, test } from 'vitest';

test('a class whose name the build restores stays a fast object, so that V8 can compile its callers', () => {
  const script = `import { channel } from './dist/sync.js';
    console.log(Object.values(channel()).map(({ constructor: made }) => made.name + ' ' + %HasFastProperties(made)).join());`;
  const flags = ['--allow-natives-syntax', '--input-type=module', '--eval'];
  expect(execFileSync(process.execPath, [...flags, script], { encoding: 'utf8' })).toBe('Sender true,Receiver true\n');
});

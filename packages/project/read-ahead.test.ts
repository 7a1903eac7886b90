import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { folderWith, heddleJson } from '../../testing/command.ts';
import { like, projectWith, verdictsIn } from '../../testing/project.ts';

test('what the last run asked for is looked up ahead, and taken from the disk as it is now', async () => {
  const log = `${folderWith()}/resolved`;
  const valueOf = (name) => `test('${name}', () => { throw new Error(require('./${name}')); });`;
  const cwd = projectWith('jest', {
    'jest.config.json': { resolver: './resolver.js' },
    'resolver.js': `module.exports = (name, options) => {
      require('node:fs').appendFileSync(${JSON.stringify(log)}, name + '\\n');
      return options.defaultResolver(name, options);
    };`,
    'a.test.js': ['edited', 'moved', 'removed', 'added', 'dropped'].map(valueOf).join('\n'),
    ...Object.fromEntries(
      ['edited', 'moved', 'removed', 'dropped'].map((name) => [`${name}.js`, `module.exports = 'old';`]),
    ),
    'moved/index.js': `module.exports = 'new';`,
  });
  const [old, fresh, missing] = ['always: old', 'always: new', like(/Cannot find module/)];
  expect(await verdictsIn(cwd)).toEqual({ edited: old, moved: old, removed: old, added: missing, dropped: old });

  for (const path of [log, `${cwd}/moved.js`, `${cwd}/removed.js`]) rmSync(path);
  for (const name of ['edited', 'added']) writeFileSync(`${cwd}/${name}.js`, `module.exports = 'new';`);
  writeFileSync(`${cwd}/dropped.js`, 'no longer JavaScript');
  writeFileSync(`${cwd}/a.test.js`, ['edited', 'moved', 'removed', 'added'].map(valueOf).join('\n'));
  expect(await verdictsIn(cwd)).toEqual({ edited: fresh, moved: fresh, removed: missing, added: fresh });
  expect(readFileSync(log, 'utf8').split('\n')).toContain('./dropped');
});

test('a bundle is the same before and after a run', async () => {
  const cwd = projectWith('node --test', {
    'a.test.js': `require('node:test')('t', () => require('./' + 'part'));`,
    'part.js': '',
  });
  const out = `${folderWith()}/tests.heddle`;
  const bundle = async () => (await heddleJson(['bundle', '--out', out], { cwd }), readFileSync(out));
  const before = await bundle();
  expect(await verdictsIn(cwd)).toEqual({ t: 'passes' });
  expect(await bundle()).toEqual(before);
});

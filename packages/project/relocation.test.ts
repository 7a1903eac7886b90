import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { folderWith, heddleJson, ROOT } from '../../testing/command.ts';
import { like, passing, projectWith, verdictsIn } from '../../testing/project.ts';
import { Relocation } from './relocation.ts';

const PLACE = '/home/heddle/work/project';

test.each([
  ['/srv/shop', '/srv/shop', PLACE],
  ['/srv/shop', 'file:///srv/shop/new.db?mode=rw', `file://${PLACE}/new.db?mode=rw`],
  ['/srv/shop', '/srv/shop/a:/srv/shop/b', `${PLACE}/a:${PLACE}/b`],
  ['/srv/my shop (1)', '"/srv/my shop (1)/a"', `"${PLACE}/a"`],
  ['/srv/shop', '/srv/shopping /mnt/srv/shop http://host/srv/shop', '/srv/shopping /mnt/srv/shop http://host/srv/shop'],
  ['/usr', '/usr/bin/new', `${PLACE}/bin/new`],
  ['/usr', '/usr/login http://usr/bin', '/usr/login http://usr/bin'],
  ['/', '/usr/bin', '/usr/bin'],
])('in a project at %s, a run sees %s as %s', (root, text, seen) => {
  expect(new Relocation(root).inText(text)).toBe(seen);
});

test('a module keeps the paths that its author wrote, and its lines', () => {
  const code = `a("/srv/shop/own"); b("/srv/shop/added"); c();`;
  const module = { format: 'commonjs', code, lines: [[0, 1, code.indexOf('c()'), 2]] };
  const moved = `a("/srv/shop/own"); b("${PLACE}/added"); c();`;
  expect(new Relocation('/srv/shop').inModule(module, () => `a('/srv/shop/own')`)).toEqual({
    format: 'commonjs',
    code: moved,
    lines: [[0, 1, moved.indexOf('c()'), 2]],
  });
});

const WORKSPACE = {
  'package.json': '{ "workspaces": ["packages/*"] }',
  'packages/library/index.ts': 'export const one = 1;',
  'packages/app/package.json': '{ "type": "module", "scripts": { "test": "vitest run" } }',
  'packages/app/data/word': 'x',
  'packages/app/order-service/index.ts': `export { two } from './two.ts';`,
  'packages/app/order-service/two.ts': 'export const two = 2;',
  'packages/app/vitest.config.js': `import { join } from 'node:path';
    const data = join(import.meta.dirname, 'data');
    export default {
      define: { DEFINED: JSON.stringify(data) },
      plugins: [{ name: 'plug', transform: (code) => code.replace('PLUGGED', JSON.stringify(data)) }],
      test: { provide: { data }, env: { DATA: data, TOP: join(data, '../../..') } },
    };`,
  'packages/app/a.test.ts': `import { existsSync, readFileSync } from 'node:fs'; import { expect, inject, test } from 'vitest';
    import { one } from '../library/index.ts'; import { two } from './order-service/index.ts';
    const holdsWord = (folder) => expect(readFileSync(folder + '/word', 'utf8')).toBe('x');
    test('imports', async () => expect([one, two, (await import('../library/index.ts')).one]).toEqual([1, 2, 1]));
    test('define', () => holdsWord(DEFINED));
    test('plug-in', () => holdsWord(PLUGGED));
    test('provide', () => holdsWord(inject('data')));
    test('variable', () => holdsWord(process.env.DATA));
    test('workspace', () => expect(existsSync(process.env.TOP + '/packages/library/index.ts')).toBe(true));`,
};

test('paths from a configuration of Vitest hold in a run, are no secret, and give the same bundle anywhere', async () => {
  const bundles = [];
  const all = passing('imports', 'define', 'plug-in', 'provide', 'variable', 'workspace');
  for (const name of ['a', 'a longer name']) {
    const files = Object.entries(WORKSPACE).map(([path, text]) => [`${name}/${path}`, text]);
    const top = join(folderWith(Object.fromEntries(files), { packages: true }), name);
    const cwd = join(top, 'packages/app');
    // As npx and a CI service set them.
    const env = { npm_config_local_prefix: top, PACKAGES: join(ROOT, 'node_modules'), SERVICE: 'order-service' };
    expect(await verdictsIn(cwd, [], { env })).toEqual(all);
    const { leftOut } = await heddleJson(['bundle', '--out', 'a.heddle'], { cwd, env });
    expect(leftOut).toEqual({ files: [], variables: [] });
    expect(await verdictsIn(cwd, ['a.heddle'])).toEqual(all);
    bundles.push(readFileSync(join(cwd, 'a.heddle')));
  }
  expect(bundles[0].equals(bundles[1])).toBe(true);
});

test('so do those from Jest, while a secret that holds such a path stays out of a bundle', async () => {
  const cwd = projectWith('jest', {
    word: 'x',
    'one.js': 'module.exports = 1;',
    'jest.config.js': `module.exports = { globals: { TOP: __dirname, COPIED: process.env.STORE }, transform: { 'test.js$': './alias.js' } };`,
    'alias.js': `exports.process = (text) => ({ code: text.replace('~', __dirname) });`,
    'a.test.js': `test('alias', () => expect(require('~/one.js')).toBe(1));
      test('global', () => expect(require('fs').readFileSync(TOP + '/word', 'utf8')).toBe('x'));
      test('secret', () => expect(COPIED).toMatch(/key=/));`,
  });
  const env = { npm_config_local_prefix: cwd, STORE: `sqlite:${cwd}/a.db?key=private` };
  expect(await verdictsIn(cwd, [], { env })).toEqual(passing('alias', 'global', 'secret'));
  const { leftOut } = await heddleJson(['bundle', '--out', 'a.heddle'], { cwd, env });
  expect(leftOut).toEqual({ files: [], variables: ['globals.COPIED'] });
  expect(await verdictsIn(cwd, ['a.heddle'])).toEqual({ ...passing('alias', 'global'), secret: like(/^refused: /) });
});

import { parseArgs } from 'node:util';
import type { TapeSettings } from '../../protocol/runner-settings.ts';
import { filesMatching, filesOfArguments } from './files.ts';
import type { NodeModules } from './node-modules.ts';
import type { RunnerHost, Site } from './runner-host.ts';

const LIST = { type: 'string', multiple: true } as const;

export function open(site: Site, modules: NodeModules): RunnerHost {
  const { args, cwd } = site.command;
  const { home, label } = site.findRunner('tape', 4);
  const options = { require: { ...LIST, short: 'r' }, ignore: { ...LIST, short: 'i' }, 'ignore-pattern': LIST };
  const { values, positionals } = parseArgs({ args, options, strict: false, allowPositionals: true });
  const requires = modules.preload(
    ((values.require ?? []) as string[]).map((specifier) => ({ specifier, flag: 'require' })),
  );
  const ignored = filesMatching(
    ((values['ignore-pattern'] ?? []) as string[]).map((pattern) => `**/${pattern}`),
    cwd,
  );
  const given = positionals.length > 0 ? positionals : ['test', 'test.js'];
  const files = filesOfArguments(given, cwd, () => ['*.{js,cjs,mjs}']).filter((path) => !ignored.includes(path));
  const settings: TapeSettings = {
    home: site.place(home),
    requires: requires.map(site.place),
    specs: files.map(site.place),
  };
  return { label: label(), groups: [{ folder: cwd, files }], settle: () => ({ settings }) };
}

import { readFileSync } from 'node:fs';
import { basename } from 'node:path';
import type { NodeSettings } from '../../protocol/runner-settings.ts';
import { filesOfArguments } from './files.ts';
import type { RunnerHost, Site } from './runner-host.ts';

/** For `node --test`, for a plain script, and for the stand-in. */
export function open({ command: { runner, args, cwd, node }, named }: Site): RunnerHost {
  const hasTypeScript = Boolean(Reflect.get(process.features, 'typescript')) || named.length > 0 || args.length > 0;
  const endings = `{js,cjs,mjs${hasTypeScript ? ',ts,cts,mts' : ''}}`;
  const inFolder = (folder: string): string[] =>
    basename(folder) === 'test'
      ? [`**/*.${endings}`]
      : ['test/**/*', 'test', 'test-*', '*[._-]test'].map((name) => `**/${name}.${endings}`);
  const given = args.length > 0 || !node.isTest || named.length > 0 ? args : ['.'];
  const files = filesOfArguments(given, cwd, inFolder, ['', '.js']);
  const listOr = (patterns: string[]): string[] | undefined => (patterns.length > 0 ? patterns : undefined);
  const settings: NodeSettings = {
    only: node.only,
    namePatterns: listOr(node.namePatterns),
    skipPatterns: listOr(node.skipPatterns),
  };
  return {
    label: runner === 'stand-in' ? "Heddle's stand-in for a runner" : node.isTest ? 'node:test' : 'a script',
    groups: [{ folder: cwd, files }],
    // `node --test` runs helpers too, which assert nothing.
    scripts: files.filter((path) => !node.isTest || /\bassert\b/.test(readFileSync(path, 'utf8'))),
    settle: () => ({ settings }),
  };
}

import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { MochaSettings } from '../../protocol/runner-settings.ts';
import { readNodeFlags } from '../detect/node-flags.ts';
import { filesOfArguments } from './files.ts';
import { readMochaOpts } from './mocha-opts.ts';
import type { NodeModules } from './node-modules.ts';
import { importFile, requireIn, type RunnerHost, settingUp, type Site } from './runner-host.ts';

type Options = Record<string, unknown> & MochaSettings['options'];
type Fixture = (this: object) => unknown;
type Fixtures = Partial<Record<'mochaGlobalSetup' | 'mochaGlobalTeardown', Fixture | Fixture[]>>;

const ONLY = /^\s*(describe|context|it|specify|suite|test)\.only\(/m;
const NODES_OWN = ['import', 'loader', 'experimental-loader', 'conditions', 'env-file'];

const listOf = (value: unknown): string[] => [value ?? []].flat().map(String);

function readOptions(site: Site, home: string, major: number): Options {
  const { args, config, cwd } = site.command;
  if (major < 6) {
    const { options, file } = readMochaOpts(args, cwd, config);
    site.configFile ??= file;
    return options;
  }
  const part = <T>(name: string): T =>
    requireIn<T>(home, ['.js', '.cjs'].map((ending) => join(home, 'lib/cli', name + ending)).find(existsSync)!);
  const place = args.indexOf('--config');
  site.configFile ??=
    place < 0
      ? part<{ findConfig(cwd: string): string | undefined }>('config').findConfig(cwd)
      : join(cwd, args[place + 1]!);
  const given =
    config === undefined
      ? args
      : [...args.filter((_, at) => place < 0 || (at !== place && at !== place + 1)), '--config', config];
  return part<{ loadOptions(args: string[]): Options }>('options').loadOptions(given);
}

function specsOf(options: Options, cwd: string): string[] {
  const extensions = listOf(options.extension ?? 'js')
    .flatMap((each) => each.split(','))
    .map((each) => each.replace(/^\./, ''));
  const inFolder = (): string[] => extensions.map((extension) => `${options.recursive ? '**/' : ''}*.${extension}`);
  const given = [...listOf(options._), ...listOf(options.spec)];
  const ignored = filesOfArguments([...listOf(options.ignore), ...listOf(options.exclude)], cwd, () => ['**']);
  const endings = ['', ...extensions.map((extension) => `.${extension}`)];
  const files = filesOfArguments(given.length > 0 ? given : ['test'], cwd, inFolder, endings).filter(
    (path) => !ignored.includes(path),
  );
  return options.sort ? files.sort() : files;
}

export function open(site: Site, modules: NodeModules): RunnerHost {
  const { cwd, node } = site.command;
  const { home, major, label } = site.findRunner('Mocha', 1);
  const options = readOptions(site, home, major);
  const passedOn = NODES_OWN.flatMap((name) => listOf(options[name]).map((value) => `--${name}=${value}`));
  readNodeFlags([...passedOn, ...listOf(options['node-option']).map((flag) => `--${flag}`)], node);
  node.exposesGc ||= Boolean(options['expose-gc']);
  const requires = modules.preload(
    listOf(options.require).map((specifier) => ({ specifier, flag: 'require' })),
    home,
  );
  const firstFiles = filesOfArguments(listOf(options.file), cwd, () => []);
  const specs = specsOf(options, cwd);
  const { ui, grep, fgrep, invert, retries, delay } = options;
  const context = {};
  const teardowns: Fixture[] = [];
  return {
    label: label(),
    groups: [{ folder: cwd, files: [...new Set([...firstFiles, ...specs])] }],
    async settle(_group, files, isWhole) {
      for (const path of requires.filter((each) => readFileSync(each, 'utf8').includes('mochaGlobal'))) {
        await settingUp(site.ownFile(path) ?? path, async () => {
          const loaded =
            /\.c?[jt]s$/.test(path) && !path.endsWith('js')
              ? requireIn<Fixtures>(cwd, path)
              : await importFile<Fixtures & { default?: Fixtures }>(path);
          const fixtures: Fixtures = { ...(Reflect.get(loaded, 'default') as Fixtures), ...loaded };
          teardowns.push(...[fixtures.mochaGlobalTeardown ?? []].flat());
          for (const fixture of [fixtures.mochaGlobalSetup ?? []].flat()) await fixture.call(context);
        });
      }
      const settings: MochaSettings = {
        home: site.place(home),
        requires: requires.map(site.place),
        firstFiles: firstFiles.map(site.place),
        specs: specs.filter((path) => !firstFiles.includes(path)).map(site.place),
        hasOnly: isWhole && files.some((path) => ONLY.test(readFileSync(path, 'utf8').replace(/\/\*[^]*?\*\//g, ''))),
        options: { ui, grep, fgrep, invert, retries, delay },
      };
      return { settings };
    },
    async close() {
      for (const fixture of teardowns) await fixture.call(context);
    },
  };
}

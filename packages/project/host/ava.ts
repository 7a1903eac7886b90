import { join } from 'node:path';
import { parseArgs } from 'node:util';
import type { AvaSettings } from '../../protocol/runner-settings.ts';
import { readNodeFlags, wordsOf } from '../detect/node-flags.ts';
import { filesOfArguments } from './files.ts';
import type { NodeModules } from './node-modules.ts';
import { importFile, type RunnerHost, type Site } from './runner-host.ts';

interface Config {
  projectDir: string;
  configFile?: string;
  files?: string[];
  extensions?: string[] | object;
  typescript?: { extensions?: string[] };
  require?: string | (string | [string, unknown])[];
  nodeArguments?: string[];
  environmentVariables?: Record<string, string>;
  match?: string | string[];
  serial?: boolean;
  failWithoutAssertions?: boolean;
  snapshotDir?: string;
}

interface Globs {
  normalizeGlobs(options: object): { filePatterns: string[] };
  findTests(options: object): Promise<string[]>;
}

const TEXT = { type: 'string' } as const;
const OPTIONS = {
  match: { type: 'string', short: 'm', multiple: true },
  serial: { type: 'boolean', short: 's' },
  concurrency: { ...TEXT, short: 'c' },
  timeout: { ...TEXT, short: 'T' },
  config: TEXT,
  'node-arguments': TEXT,
} as const;

async function testsOf(config: Config, home: string): Promise<string[]> {
  const globs = await importFile<Globs>(join(home, 'lib/globs.js'));
  const { extensions: given = ['cjs', 'mjs', 'js'], typescript, files, projectDir } = config;
  const extensions = [
    ...(Array.isArray(given) ? (given as string[]) : Object.keys(given)),
    ...(typescript ? (typescript.extensions ?? ['ts', 'cts', 'mts']) : []),
  ];
  const { filePatterns } = globs.normalizeGlobs({ extensions, files, providers: [] });
  return (await globs.findTests({ cwd: projectDir, extensions, filePatterns })).sort();
}

export async function open(site: Site, modules: NodeModules): Promise<RunnerHost> {
  const { args, cwd, node } = site.command;
  const { home, label } = site.findRunner('AVA', 4);
  const { values, positionals } = parseArgs({ args, options: OPTIONS, strict: false, allowPositionals: true });
  const { loadConfig } = await importFile<{ loadConfig: (options: object) => Promise<Config & { config?: Config }> }>(
    join(home, 'lib/load-config.js'),
  );
  const loaded = await loadConfig({ configFile: site.command.config ?? values.config, resolveFrom: cwd });
  const config = loaded.config ?? loaded;
  site.configFile = config.configFile;
  readNodeFlags([...(config.nodeArguments ?? []), ...wordsOf(String(values['node-arguments'] ?? ''))], node);
  const required = [config.require ?? []]
    .flat()
    .map((each) => ({ specifier: [each].flat()[0] as string, flag: 'import' as const }));
  const wanted = positionals.length > 0 ? filesOfArguments(positionals, cwd, () => ['**']) : undefined;
  const files = (await testsOf(config, home)).filter((path) => wanted?.includes(path) ?? true);
  const settings: AvaSettings = {
    home: site.place(home),
    requires: modules.preload(required).map(site.place),
    match: [(values.match as string[] | undefined) ?? config.match ?? []].flat(),
    serial: Boolean(values.serial ?? config.serial),
    failWithoutAssertions: config.failWithoutAssertions !== false,
    snapshotDir: config.snapshotDir && site.place(join(config.projectDir, config.snapshotDir)),
  };
  const env = { NODE_ENV: site.command.env.NODE_ENV ?? 'test', ...config.environmentVariables };
  return { label: label(), groups: [{ folder: cwd, files }], settle: () => ({ settings, env }) };
}

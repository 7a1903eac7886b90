import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import { HeddleError } from '../../protocol/error.ts';
import type { TapSettings } from '../../protocol/runner-settings.ts';
import { readNodeFlags } from '../detect/node-flags.ts';
import { installed } from '../paths.ts';
import { filesOfArguments } from './files.ts';
import { importFile, requireIn, type RunnerHost, settingUp, type Site } from './runner-host.ts';

interface Config {
  projectRoot?: string;
  positionals: string[];
  pluginSignature: string;
  get(name: string): unknown;
}

const SCRIPTS = '*.{js,cjs,mjs,ts}';

async function readConfig(site: Site, home: string): Promise<{ config: Config; files: string[] }> {
  const { args, cwd, config: file } = site.command;
  const run = installed('@tapjs/run', home)!;
  process.argv.splice(2, Infinity, ...args);
  if (file !== undefined) process.env.TAP_RCFILE = file;
  const before = { ...process.env };
  const { config } = await importFile<{ config: Config }>(join(run, 'dist/esm/main-config.js'));
  const { list } = await importFile<{ list: (args: string[], config: Config, all: true) => Promise<string[]> }>(
    join(run, 'dist/esm/list.js'),
  );
  // Its packages import each other, and load only if the core comes first.
  requireIn(run, '@tapjs/core');
  if (requireIn<{ signature: string }>(run, '@tapjs/test').signature !== config.pluginSignature)
    throw new HeddleError(
      `${basename(site.configFile ?? 'package.json')} names plug-ins that tap has not been built with. Run "npx tap build" first.`,
    );
  const found = await list(
    config.positionals.filter((word, place) => place > 0 || word !== 'run'),
    config,
    true,
  );
  // It writes all its settings there, for processes that are never started.
  for (const name of Object.keys(process.env)) if (!(name in before) || name === 'TAP_RCFILE') delete process.env[name];
  return { config, files: found.map((path) => resolve(config.projectRoot ?? cwd, path)).sort() };
}

/** Before version 18, by the arguments alone. */
function filesOfOldTap({ command: { args, cwd } }: Site): string[] {
  const given = args.filter((word) => !word.startsWith('-') && /[./*]|^tests?$/.test(word));
  return filesOfArguments(
    given.length > 0 ? given : ['test', 'tests', `**/{test,*.test,*.spec}.{js,cjs,mjs,ts}`],
    cwd,
    () => [`**/${SCRIPTS}`],
  );
}

export async function open(site: Site): Promise<RunnerHost> {
  const { cwd, node } = site.command;
  const { home, major, label } = site.findRunner('tap', 15);
  site.configFile ??= [join(cwd, '.taprc')].find(existsSync);
  const { config, files } =
    major < 18 ? { config: undefined, files: filesOfOldTap(site) } : await readConfig(site, home);
  readNodeFlags((config?.get('node-arg') ?? []) as string[], node);
  const env = Object.fromEntries(
    ((config?.get('test-env') ?? []) as string[]).map((pair) => pair.split(/=(.*)/s, 2)),
  ) as Record<string, string>;
  const settings: TapSettings = { home: site.place(major < 18 ? installed('libtap', home)! : home), major };
  const runScript = async (name: string): Promise<void> => {
    const script = config?.get(name) as string | undefined;
    if (script)
      await settingUp(script, () => Promise.resolve(execFileSync(process.execPath, [script], { cwd, stdio: 'pipe' })));
  };
  let isSetUp = false;
  return {
    label: label(),
    groups: [{ folder: cwd, files }],
    scripts: [...files, ...site.named],
    async settle() {
      await runScript('before');
      isSetUp = true;
      return { settings, env: { TAP: '1', ...env } };
    },
    close: async () => (isSetUp ? runScript('after') : undefined),
  };
}

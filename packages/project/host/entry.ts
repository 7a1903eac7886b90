// The process of one host.
import { readdirSync, readFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import { codeOf, HeddleError, messageOf } from '../../protocol/error.ts';
import { PROJECT_FOLDER, projectPathOf } from '../../protocol/paths.ts';
import type { Answer, CompiledModule, Lack, Lookup, Question, Resolved, RunnerName } from '../../protocol/plan.ts';
import { SyntaxFault } from '../compile/finish.ts';
import { compilePlainly } from '../compile/plain.ts';
import { decodeSource } from '../../protocol/source-encoding.ts';
import type { Command } from '../detect/command.ts';
import { mapFreeSettings } from '../free-settings.ts';
import { isFile, toReal } from '../paths.ts';
import type { HostOperations, HostReply, HostRequest } from './messages.ts';
import { NodeModules, resolvePlainly } from './node-modules.ts';
import { type RunnerHost, Site } from './runner-host.ts';

type Open = (site: Site, modules: NodeModules) => RunnerHost | Promise<RunnerHost>;

const HOSTS: Record<RunnerName, () => Promise<{ open: Open }>> = {
  jest: () => import('./jest.ts'),
  vitest: () => import('./vitest.ts'),
  mocha: () => import('./mocha.ts'),
  ava: () => import('./ava.ts'),
  tape: () => import('./tape.ts'),
  tap: () => import('./tap.ts'),
  node: () => import('./node-test.ts'),
  'stand-in': () => import('./node-test.ts'),
};
const MAX_REASON_LENGTH = 1500;

const startingVariables = { ...process.env };
let site: Site;
let modules: NodeModules;
let runner: RunnerHost;
let preloads: string[];

/** Without colours, frames and this machine's paths. */
function reasonOf(error: unknown, folder: string): string {
  const text = stripVTControlCharacters(messageOf(error)).replace(/\n(Require stack:[^]*|\s+at .*)/g, '');
  return text.replaceAll(site.root, folder).trim().slice(0, MAX_REASON_LENGTH);
}

function unreadable(error: unknown): HeddleError {
  const { cwd, runner: name } = site.command;
  const guess = readdirSync(cwd).find(
    (each) => /config|rc|workspace/.test(each) && each.includes(name.replace('vitest', 'vite')),
  );
  const file = relative(site.root, site.configFile ?? join(cwd, guess ?? 'package.json'));
  const reason = reasonOf(error, '.').replace(/\s+/g, ' ').replace(/\.$/, '');
  return new HeddleError(
    `Cannot read the configuration in ${file}: ${reason}. Correct it, or name another with --runner-config.`,
  );
}

async function resolve(group: number, lookup: Lookup, from: string, specifier: string): Promise<Resolved | Lack> {
  const isVirtual = /^\/(home\/heddle|outside)\//.test(specifier) || (lookup !== 'vite' && specifier.startsWith('/'));
  const [folder, name] = [
    from === '/' ? site.command.cwd : toReal(site.root, from),
    isVirtual ? toReal(site.root, specifier) : specifier,
  ];
  try {
    const found =
      lookup === 'require' || lookup === 'import'
        ? { id: resolvePlainly(lookup, folder, name) }
        : await runner.resolve!(group, lookup, folder, name);
    return { ...found, id: site.place(found.id) };
  } catch (error) {
    const isMissing = /MODULE_NOT_FOUND/.test(codeOf(error) ?? '');
    const message = isMissing ? `Cannot find module '${specifier}'` : reasonOf(error, PROJECT_FOLDER);
    return { code: codeOf(error) ?? 'MODULE_NOT_FOUND', message };
  }
}

async function compile(id: string, work: (path: string) => Promise<CompiledModule>): Promise<CompiledModule | Lack> {
  if (id.endsWith('.node')) return { format: 'addon', code: '' };
  try {
    return await work(toReal(site.root, id));
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return { code: 'MODULE_NOT_FOUND', message: `Cannot find module '${id}'` };
    const line = error instanceof SyntaxFault && error.line ? `:${error.line}` : '';
    // Babel names the file too, and shows its lines.
    const text = reasonOf(error, '.')
      .replace(`./${projectPathOf(id)}: `, '')
      .replace(/^[> ]*\d* \|.*/gm, '');
    const reason = text.trim().replace(/\s+/g, ' ').replace(/\.$/, '');
    return {
      code: 'SyntaxError',
      message: `${projectPathOf(id)}${line}: ${reason}. Fix the source, then run Heddle again.`,
    };
  }
}

async function compileData(url: string): Promise<CompiledModule> {
  return compilePlainly(await (await fetch(url)).text(), 'data.mjs', 'node_modules/data.mjs');
}

function answer(question: Question): Promise<Answer> {
  if (question[0] === 'resolve') return resolve(question[1], question[2], question[3], question[4]);
  if (question[0] === 'translate') return compile(question[2], (path) => modules.compile(path, question[3]));
  const [, group, id, byRunner] = question as Question & ['load', ...unknown[]];
  return compile(id, async (path) => {
    if (id.startsWith('data:')) return compileData(id);
    const module = await (byRunner ? runner.compile!(group, path) : modules.compile(path));
    const file = path.replace(/\?.*/, '');
    return site.relocation.inModule(module, () => (isFile(file) ? decodeSource(readFileSync(file)) : ''));
  });
}

const OPERATIONS: {
  [Name in keyof HostOperations]: (
    ...args: Parameters<HostOperations[Name]>
  ) => Promise<ReturnType<HostOperations[Name]>>;
} = {
  async open(root: string, command: Command, named: string[]) {
    site = new Site(root, command, named);
    modules = new NodeModules(site);
    try {
      preloads = modules.preload(command.node.preloads.splice(0));
      runner = await (await HOSTS[command.runner]()).open(site, modules);
      preloads.push(...modules.preload(command.node.preloads));
    } catch (error) {
      throw error instanceof HeddleError ? error : unreadable(error);
    }
    const { label, groups, scripts } = runner;
    return { label, groups, scripts };
  },

  async settle(group, files, isWhole) {
    const { command, place, relocation } = site;
    const { settings, env } = await runner.settle(group, files, isWhole);
    const changed = Object.entries(process.env).filter(([name, value]) => value !== startingVariables[name]);
    const variables = Object.entries({ ...command.env, ...Object.fromEntries(changed), ...env });
    return {
      runner: command.runner,
      cwd: place(command.cwd),
      env: Object.fromEntries(
        variables.map(([name, value]) => [name, relocation.inText(String(value))]).sort(),
      ) as Record<string, string>,
      preloads: preloads.map(place),
      exposesGc: command.node.exposesGc,
      settings: mapFreeSettings(settings, (text) => relocation.inText(text)),
    };
  },

  async answer(questions) {
    const answers = [];
    for (const question of questions) answers.push(await answer(question));
    return answers;
  },

  async close() {
    await runner?.close?.();
    return null;
  },
};

const send = process.send!.bind(process) as (reply: HostReply) => void;
// The project's code must not take this for the channel of a runner's worker.
process.send = undefined;
process.on('disconnect', () => process.exit());
// Ctrl-C reaches this process too. The command closes it, after the global teardown.
process.on('SIGINT', () => {});
process.on('message', ({ id, operation, args }: HostRequest) => {
  (OPERATIONS[operation] as (...args: unknown[]) => Promise<unknown>)(...args).then(
    (value) => send({ id, value }),
    (error) =>
      send({
        id,
        error: error instanceof HeddleError ? error.message : `${site.command.runner} fails: ${reasonOf(error, '.')}`,
      }),
  );
});

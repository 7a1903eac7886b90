// Which runners a project uses, and how it starts them.
import { readdirSync } from 'node:fs';
import { basename, resolve } from 'node:path';
import { HeddleError } from '../../protocol/error.ts';
import { type RunnerName, RUNNERS } from '../../protocol/plan.ts';
import { type Manifest, manifestIn } from '../manifest.ts';
import { installed, isFile } from '../paths.ts';
import { type Command, plainCommand } from './command.ts';
import { runnerOf } from './sniff.ts';
import { commandsOfScript } from './test-script.ts';
import { membersOf } from './workspaces.ts';

export interface Choice {
  runner?: string | undefined;
  'runner-config'?: string | undefined;
}

export interface Detected {
  commands: Command[];
  /** How they were found, to follow "from". */
  origin: string;
}

const CONFIG_FILES: [RunnerName, RegExp][] = [
  ['vitest', /^vitest?\b/],
  ['jest', /^jest\b/],
  ['mocha', /mocha/],
  ['ava', /^ava\b/],
  ['tap', /^\.taprc/],
];
const NOT_FOR_EVERY_DAY = /watch|dev|debug|e2e|browser|integration|types|lint/;

export function commandFor(runner: RunnerName, cwd: string): Command {
  const command = plainCommand(runner, cwd);
  command.node.isTest = runner === 'node';
  return command;
}

/** The runners that a package depends on. */
export function declaredBy(manifest: Manifest | undefined): RunnerName[] {
  const { dependencies, devDependencies } = manifest?.contents ?? {};
  return RUNNERS.filter((name) => name !== 'node' && name in { ...dependencies, ...devDependencies });
}

/** `node test.js` starts tape or tap if the file uses one. */
function byImport(command: Command): Command {
  const path = resolve(command.cwd, command.args[0] ?? '');
  const runner = command.runner === 'node' && !command.node.isTest && isFile(path) ? runnerOf(path) : undefined;
  return runner === 'tape' || runner === 'tap' ? { ...command, runner } : command;
}

function guess(manifest: Manifest): Detected {
  const { folder, contents } = manifest;
  for (const name of Object.keys(contents.scripts ?? {}).filter(
    (each) => /^test\W/.test(each) && !NOT_FOR_EVERY_DAY.test(each),
  )) {
    const commands = commandsOfScript(manifest, name).filter(({ runner, node }) => runner !== 'node' || node.isTest);
    if (commands.length > 0) return { commands, origin: `the script "${name}"` };
  }
  const ofMembers = membersOf(manifest).flatMap((member) => commandsOfScript(member, 'test'));
  if (ofMembers.length > 0) return { commands: ofMembers, origin: 'the test scripts of the workspace' };
  const configs = readdirSync(folder).filter((name) => /config|rc/.test(name));
  const [configured] =
    CONFIG_FILES.find(([runner, pattern]) => configs.some((name) => pattern.test(name)) && installed(runner, folder)) ??
    [];
  const runner = configured ?? declaredBy(manifest)[0];
  return {
    commands: runner ? [commandFor(runner, folder)] : [],
    origin: configured ? 'its configuration' : 'the dependencies',
  };
}

function chosenRunner({ runner, 'runner-config': config }: Choice): RunnerName | undefined {
  if (config !== undefined && !isFile(config))
    throw new HeddleError(`There is no file ${config}. Check the path after --runner-config.`);
  if (runner === undefined)
    return config === undefined ? undefined : CONFIG_FILES.find(([, pattern]) => pattern.test(basename(config)))?.[0];
  const name = RUNNERS.find((each) => each === runner.toLowerCase().replace(/^node[:-]test$/, 'node'));
  if (name === undefined) throw new HeddleError(`--runner must be one of ${RUNNERS.join(', ')}, not ${runner}.`);
  return name;
}

/** What `npm test` would start in a folder, unless the flags say otherwise. There may be nothing. */
export function detect(folder: string, choice: Choice): Detected {
  const runner = chosenRunner(choice);
  const manifest = manifestIn(folder);
  const scripted = manifest ? commandsOfScript(manifest, 'test').map(byImport) : [];
  let { commands, origin } =
    scripted.length > 0 || !manifest ? { commands: scripted, origin: '"npm test"' } : guess(manifest);
  if (runner !== undefined) {
    commands = commands.filter((command) => command.runner === runner);
    if (commands.length === 0) [commands, origin] = [[commandFor(runner, manifest?.folder ?? folder)], 'the flags'];
  }
  const config = choice['runner-config'];
  if (config === undefined) return { commands, origin };
  if (commands[0] === undefined || /^(node|tape)$/.test(commands[0].runner))
    throw new HeddleError(
      `${config} is for no runner that Heddle has found here. Name Jest, Vitest, Mocha, AVA or tap with --runner.`,
    );
  return { commands: [{ ...commands[0], config: resolve(config) }], origin };
}

/** The same, where there must be something. */
export function detectSome(folder: string, choice: Choice): Detected {
  const detected = detect(folder, choice);
  if (detected.commands.length > 0) return detected;
  throw new HeddleError(
    `Found no test runner in the package.json of ${folder}. Name one with --runner (${RUNNERS.join(', ')}), or give the paths of the tests.`,
  );
}

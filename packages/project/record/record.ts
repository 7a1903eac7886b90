// Makes a bundle of what a project's tests have asked for in their natural runs, and of what other runs may ask for.
import { readFileSync } from 'node:fs';
import { posix, resolve } from 'node:path';
import type { RecordedBundle } from '../../protocol/bundle.ts';
import { HeddleError } from '../../protocol/error.ts';
import { isLibraryPath, PROJECT_FOLDER, projectPathOf } from '../../protocol/paths.ts';
import type { Answer, Lookup, Question, RunnerName } from '../../protocol/plan.ts';
import type { DiskWorkload } from '../disk-workload.ts';
import { isFile, packageFolderOf, toReal, toVirtual } from '../paths.ts';
import { filesMatching, filesNamedIn } from './assets.ts';
import { Closure } from './closure.ts';
import { scriptsNamedIn, startsScripts } from './find-worker-scripts.ts';
import { ignoredAmong, Secrets } from './secrets.ts';

/** The names in this many of the project's folders are listed. To look into another is refused. */
const MAX_FOLDERS = 5000;

/** What goes into a bundle besides what the tests ask for, by the names of the flags. */
export interface Extras {
  assets?: string[] | undefined;
  module?: string[] | undefined;
  worker?: string[] | undefined;
}

export interface Recorded {
  bundle: RecordedBundle;
  /** What it takes that may hold a secret, and what it leaves out for that reason. */
  disclosure: { dotFiles: string[]; variables: string[]; leftOut: { files: string[]; variables: string[] } };
}

const RUNNERS_LOOKUPS: Partial<Record<RunnerName, Lookup[]>> = { jest: ['runner-require'], vitest: ['vite'] };

const sorted = <T>(entries: [string, T][]): Record<string, T> =>
  Object.fromEntries(entries.sort(([a], [b]) => (a < b ? -1 : 1)));

/** Checks the flags, and gives the paths of the assets. */
export async function checkExtras(root: string, { assets = [], worker = [] }: Extras): Promise<Set<string>> {
  const missing = worker.find((path) => !isFile(resolve(root, path)));
  if (missing !== undefined) throw new HeddleError(`There is no file ${missing}. Check the path after --worker.`);
  return new Set(await filesMatching(assets, root));
}

/** Adds what `--module` and `--worker` name. */
export async function addNamedModules(
  disk: DiskWorkload,
  { module = [], worker = [] }: Extras,
  closure = new Closure(disk),
): Promise<void> {
  const { root } = disk;
  for (const name of module) {
    const specifier = isFile(resolve(root, name)) ? toVirtual(root, resolve(root, name)) : name;
    const found = await Promise.all(
      disk.contents.plan.groups.flatMap(({ runner }, group) =>
        (['require', 'import', ...(RUNNERS_LOOKUPS[runner] ?? [])] as const).map((lookup) =>
          closure.addName(group, lookup, PROJECT_FOLDER, specifier),
        ),
      ),
    );
    if (!found.includes(true))
      throw new HeddleError(`--module: Cannot find "${name}". Install the package, or check its name.`);
  }
  for (const path of worker) await closure.addName(0, 'require', '/', toVirtual(root, resolve(root, path)));
}

const loadsOf = (disk: DiskWorkload): (Question & ['load', ...unknown[]])[] =>
  [...disk.asked.values()].flatMap(({ question }) => (question[0] === 'load' ? [question] : []));

/** Adds the scripts that threads and child processes may start from, and gives the files that the code names. */
async function followLiterals(disk: DiskWorkload, closure: Closure): Promise<Set<string>> {
  const { root } = disk;
  const modules = [...new Set(loadsOf(disk).map(([, , id]) => toReal(root, id)))].filter(
    (path) => /\.[cm]?[jt]sx?$/.test(path) && isFile(path),
  );
  const texts = modules.map((path) => [path, readFileSync(path, 'utf8'), !isLibraryPath(path)] as const);
  const startsThreads = texts.some(([, text]) => startsScripts(text));
  const files = new Set<string>();
  for (const [path, text, isOwn] of texts) {
    for (const script of startsThreads ? scriptsNamedIn(text, path, root, isOwn) : [])
      await closure.addName(0, 'require', '/', toVirtual(root, script));
    if (!isOwn && !/\bfs(\/promises)?['"]/.test(text)) continue;
    for (const file of filesNamedIn(text, path, root, isOwn ? root : packageFolderOf(path)!)) files.add(file);
  }
  return files;
}

async function listFolders(disk: DiskWorkload, files: string[]): Promise<void> {
  const folders = [PROJECT_FOLDER];
  for (const folder of folders) {
    const answer = await disk.answer(['list', folder]);
    for (const [name, entry] of Object.entries('entries' in answer ? answer.entries : {}))
      if (entry === 'folder' && name !== 'node_modules' && name !== '.git' && folders.length < MAX_FOLDERS)
        folders.push(`${folder}/${name}`);
  }
  for (let path of [PROJECT_FOLDER, ...files])
    while (path !== '/') await disk.answer(['list', (path = posix.dirname(path))]);
}

/** The path of the file whose contents an answer holds, if that is data of the project's own. */
function dataFileOf(question: Question): string | undefined {
  const path = question[0] === 'read' ? question[1] : question[0] === 'load' ? question[2].replace(/\?.*/, '') : '';
  const isCode = question[0] === 'load' && /\.[cm]?[jt]sx?$/.test(question[2]);
  return path.startsWith('/') && !isCode && !isLibraryPath(path) ? path : undefined;
}

/** Call it after one natural run of each test. The same input gives the same bundle. */
export async function recordBundle(disk: DiskWorkload, extras: Extras): Promise<Recorded> {
  const { root, seats } = disk;
  const assets = await checkExtras(root, extras);
  const needed = new Set([...disk.asked.values()].map(({ question }) => dataFileOf(question)));
  const closure = new Closure(disk);
  await Promise.all(loadsOf(disk).map((load) => closure.add(load)));
  await addNamedModules(disk, extras, closure);
  const files = [...assets, ...(await followLiterals(disk, closure))]
    .filter((path) => !path.endsWith('.heddle'))
    .map((path) => toVirtual(root, path));
  for (const path of files) await disk.answer(['read', path]);
  await listFolders(disk, files);

  const data = [...new Set([...disk.asked.values()].flatMap(({ question }) => dataFileOf(question) ?? []))];
  const ignored = ignoredAmong(
    data.map((path) => toReal(root, path)).filter((path) => !assets.has(path)),
    root,
  );
  const isLeftOut = (path: string | undefined): boolean => path !== undefined && ignored.has(toReal(root, path));
  const secrets = seats.map(({ host }) => new Secrets(host.command, root, assets));
  const tainted: string[] = [];
  const modulePaths = loadsOf(disk).flatMap(([, , id]) => (id.startsWith('/') ? [id, toReal(root, id)] : []));
  const withoutSecret = ([name, group, id]: Question, answer: Answer): Answer => {
    const file = name === 'load' ? projectPathOf(id.replace(/\?.*/, '')) : '';
    if (
      name !== 'load' ||
      !('format' in answer) ||
      !Object.hasOwn(disk.sources, file) ||
      assets.has(resolve(root, file))
    )
      return answer;
    const variable = secrets[group]!.compiledInto(answer, disk.sources[file]!, modulePaths);
    if (variable === undefined) return answer;
    tainted.push(file);
    return {
      message: `The test loads ${file}, into which a compiler has put the value of ${variable}. Make the bundle with --assets ${file}`,
    };
  };
  const answers: [string, Answer][] = [];
  for (const [key, { question, answer }] of disk.asked)
    if (!isLeftOut(dataFileOf(question))) answers.push([key, withoutSecret(question, await answer)]);
  const leftOut = data.filter(isLeftOut).map(projectPathOf);
  const sources = Object.entries(disk.sources).filter(([file]) => !leftOut.includes(file));

  const { plan } = disk.contents;
  const groups = plan.groups.map((group, place) => secrets[place]!.removeFrom(group));
  const taken = [...data.filter((path) => !isLeftOut(path)).map(projectPathOf), ...sources.map(([file]) => file)];
  const unique = (names: string[]): string[] => [...new Set(names)].sort();
  return {
    bundle: { plan: { ...plan, groups }, answers: sorted(answers), sources: sorted(sources) },
    disclosure: {
      dotFiles: unique(taken.filter((file) => /(^|\/)\.[^./]/.test(file))),
      variables: unique(groups.flatMap(({ env }) => Object.keys(env))),
      leftOut: {
        files: unique([...data.filter((path) => isLeftOut(path) && needed.has(path)).map(projectPathOf), ...tainted]),
        variables: unique(groups.flatMap(({ withheld }) => Object.values(withheld ?? {}).flat())),
      },
    },
  };
}

// Opens tests whose runs get database servers.
import { existsSync } from 'node:fs';
import { findAddresses } from '../databases/prepare/settings.ts';
import { Preparation } from '../databases/prepare/preparation.ts';
import { SERVERS } from '../databases/servers.ts';
import { type Opened, openTests, type ProjectFlags, recall, remember } from '../project/index.ts';
import { type DatabaseKind, kindsIn, switchesOf } from '../protocol/databases.ts';
import { HeddleError } from '../protocol/error.ts';
import { MAX_NAME_LENGTH } from '../protocol/limits.ts';
import type { SearchOptions } from '../protocol/options.ts';
import type { Plan } from '../protocol/plan.ts';
import { shellWord } from '../protocol/text.ts';

const keyOf = (command: string): unknown[] => ['prepared', command];

export function requirePrograms(kinds: DatabaseKind[]): void {
  for (const kind of kinds) SERVERS[kind].find();
}

const ABOUT_PREPARING = /migrat|seed|db|database|schema|table|prepare|set-?up|init|fixture/i;

/** Whether it only starts scripts or files of the project, with no arguments, whose names say that they prepare. */
function isProjectsOwn(command: string): boolean {
  return command.split('&&').every((part) => {
    if (!ABOUT_PREPARING.test(part)) return false;
    const [, file] = /^\s*(?:(?:node|tsx) )?((?:\.\/)?\w[\w-]*(?:[./]\w[\w-]*)+)\s*$/.exec(part) ?? [];
    return file
      ? existsSync(file) && !file.includes('node_modules')
      : /^\s*(npm|pnpm|yarn) run \w[\w:-]*\s*$/.test(part);
  });
}

/** A token may come from anyone, so its command runs unasked only if it is the project's own, or has been given here before. */
export function vouchedFor(command: string): string {
  if (isProjectsOwn(command) || recall(keyOf(command))) return command;
  throw new HeddleError(
    `This token prepares its databases with a command that has not been given on this machine. If you trust it, replay with --prepare ${shellWord(command)}`,
  );
}

/** Runs `--prepare` and the runner's global set-up against private servers, and notes what they do there. */
export async function openPrepared(
  paths: string[],
  flags: ProjectFlags,
  options: SearchOptions,
  stopped: Promise<unknown>,
): Promise<Opened | undefined> {
  const kinds = kindsIn(options);
  const { prepare } = flags;
  if (kinds.length === 0) throw new HeddleError('--prepare has no database to prepare. Add --postgres or --redis.');
  if (prepare !== undefined && (prepare.trim() === '' || prepare.length > MAX_NAME_LENGTH))
    throw new HeddleError(
      `--prepare takes a command of 1 to ${MAX_NAME_LENGTH} characters. Put a longer one in a script.`,
    );
  requirePrograms(kinds);
  const { all, shareable } = await findAddresses(process.cwd(), kinds);
  const preparation = new Preparation(all);
  let opened: Opened | undefined;
  try {
    await preparation.listen(kinds, Date.parse(options.startTime!));
    if (prepare !== undefined) remember(keyOf(prepare), {});
    const isReady =
      prepare === undefined ||
      (await Promise.race([preparation.run(prepare).then(() => true), stopped.then(() => false)]));
    if (isReady) opened = await openTests(paths, { ...flags, variablesFrom: preparation.detoured }, false, stopped);
    if (opened === undefined) return void (await preparation.close());
    const { workload, toBundle, close } = opened;
    const { plan } = workload.contents as { plan: Plan };
    plan.groups = JSON.parse(preparation.forRuns(JSON.stringify(plan.groups))) as Plan['groups'];
    const wanted = { ...switchesOf(kinds), prepare };
    const databases = (workload.databases = {
      options: wanted,
      addresses: all,
      preparation: await preparation.finish(),
    });
    return {
      ...opened,
      async toBundle() {
        const made = await toBundle();
        return { ...made, bundle: { ...made.bundle, databases: { ...databases, addresses: shareable } } };
      },
      close: () => close().finally(() => preparation.close()),
    };
  } catch (error) {
    try {
      preparation.check();
    } finally {
      await opened?.close();
      await preparation.close();
    }
    throw error;
  }
}

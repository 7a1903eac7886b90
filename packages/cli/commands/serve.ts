import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { newSecret, startApi } from '../../../services/api/index.ts';
import { startDispatcher } from '../../../services/dispatcher/index.ts';
import { startWorker } from '../../../workers/index.ts';
import { accountFor } from '../../databases/postgres/account.ts';
import { postgresPrograms } from '../../databases/postgres/programs.ts';
import { folderOf } from '../../databases/programs/find.ts';
import { Client } from '../../protocol/client.ts';
import { HeddleError, messageOf } from '../../protocol/error.ts';
import { shellWord } from '../../protocol/text.ts';
import { lastingSecret, type Programs, startEmbeddedPostgres } from '../../store/embedded/postgres.ts';
import { migrate } from '../../store/index.ts';
import { parseFlags, SWITCH, TEXT } from '../flags.ts';
import { configOf, Service } from '../service.ts';

function makeFolder(path: string): string {
  try {
    mkdirSync(path, { recursive: true });
    return path;
  } catch (error) {
    throw new HeddleError(`Cannot keep data in ${path} (${messageOf(error)}). Choose another folder with --data.`);
  }
}

/** Data can be opened only by the major version that made it. */
function choosePrograms(folder: string, major: number | undefined): Programs {
  for (const program of postgresPrograms()) {
    const binaries = folderOf(program);
    if (program.major === (major ?? program.major)) return { binaries, ...accountFor(binaries, folder) };
  }
  throw new HeddleError(
    major === undefined
      ? 'No Postgres is installed, and the embedded one is missing for this machine. Install Postgres, or set DATABASE_URL.'
      : `The data in ${folder} is of Postgres ${major}, which this machine lacks. Install that version, or put its programs on the PATH.`,
  );
}

export default function serve(args: string[]): Promise<number> {
  const { values } = parseFlags(args, { data: TEXT, port: TEXT, host: TEXT, workers: TEXT, json: SWITCH }, 0);
  const config = configOf(values);
  const folder = values.data ?? '.heddle';
  return Service.run(async (service) => {
    const token = (config.HEDDLE_ADMIN_TOKEN ??= lastingSecret(join(makeFolder(folder), 'admin-token'), newSecret));
    const databaseUrl =
      config.DATABASE_URL ?? service.keep(await startEmbeddedPostgres(makeFolder(folder), choosePrograms)).url;
    await migrate(databaseUrl);
    const context = service.connect(config, databaseUrl, 'warn');
    const { url } = service.keep(await startApi(context));
    config.HEDDLE_PUBLIC_URL ??= url;
    service.keep(await startDispatcher(context));
    if (config.HEDDLE_WORKERS > 0) service.keep(await startWorker(context));
    if (values.json) return console.log(JSON.stringify({ url, token }));
    const { ticket } = await new Client(url, token).call('createTicket', {});
    const shownToken = process.env.HEDDLE_ADMIN_TOKEN ? '"$HEDDLE_ADMIN_TOKEN"' : shellWord(token);
    console.log(
      `Heddle is serving. This link signs you in once:\n\n  ${url}/#ticket=${ticket}\n\nTo explore tests here:\n\n` +
        `  heddle submit test/ --project my-project --server ${url} --token ${shownToken}\n\nStop it with Ctrl-C.`,
    );
  });
}

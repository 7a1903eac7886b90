import { existsSync, readFileSync } from 'node:fs';
import { applyEdits, modify } from 'jsonc-parser';
import { Deadline } from '../../pool/index.ts';
import { decodeSource, runnersIn } from '../../project/index.ts';
import { HeddleError } from '../../protocol/error.ts';
import { count } from '../../protocol/text.ts';
import { CONFIG_FILE, parseWithConfig } from '../config.ts';
import { DATABASE_FLAGS, searchOptionsOf, TEXT } from '../flags.ts';
import { selectIn, withLocalSession } from '../local.ts';
import { Output, writeFile } from '../output.ts';
import { search } from '../search.ts';

const MANIFEST = 'package.json';
const SCRIPT = 'test:heddle';
const TRIAL = { files: 3, tests: 6, runs: '100', time: '20s' };

/** Gives the name of the script that runs Heddle. All else in the file stays as it is written. */
function ensureScript(): string {
  const bytes = readFileSync(MANIFEST);
  const text = decodeSource(bytes);
  const { scripts } = Object(JSON.parse(text)) as { scripts?: Record<string, unknown> | null };
  const known = Object.entries(scripts ?? {}).find(
    ([name, line]) => name === SCRIPT || /\bheddle run\b/.test(String(line)),
  );
  if (known !== undefined) return known[0];
  const [, indentation = '  '] = /^([ \t]+)"/m.exec(text) ?? [];
  const formattingOptions = {
    insertSpaces: !indentation.includes('\t'),
    tabSize: indentation.length,
    eol: text.includes('\r\n') ? '\r\n' : '\n',
  };
  const edits = scripts
    ? modify(text, ['scripts', SCRIPT], 'heddle run', { formattingOptions })
    : modify(text, ['scripts'], { [SCRIPT]: 'heddle run' }, { formattingOptions });
  writeFile(MANIFEST, (bytes[0] === 0xef ? '\uFEFF' : '') + applyEdits(text, edits));
  console.log(`Added the script "${SCRIPT}" to ${MANIFEST}.`);
  return SCRIPT;
}

/** At most so many, from all over the list. */
function sampleOf<T>(items: T[], size: number): T[] {
  const length = Math.min(size, items.length);
  return Array.from({ length }, (_, place) => items[Math.floor((place * items.length) / length)]!);
}

export default async function init(args: string[]): Promise<number> {
  const { values, skips } = await parseWithConfig(
    args,
    { runner: TEXT, 'runner-config': TEXT, prepare: TEXT, ...DATABASE_FLAGS },
    0,
  );
  const { postgres, redis, prepare } = values;
  if (!existsSync(MANIFEST))
    throw new HeddleError(`There is no ${MANIFEST} here. Run "heddle init" in the folder of your package.`);
  const runners = await runnersIn(process.cwd(), values);
  if (existsSync(CONFIG_FILE)) console.log(`Kept ${CONFIG_FILE} as it is.`);
  else {
    // To name one of several runners would leave the others out.
    const config = {
      runner: runners.length === 1 ? runners[0] : undefined,
      runnerConfig: values['runner-config'],
      postgres,
      redis,
      prepare,
      skip: {},
    };
    writeFile(CONFIG_FILE, `${JSON.stringify(config, undefined, 2)}\n`);
    console.log(`Wrote ${CONFIG_FILE} for ${runners.join(' and ')}.`);
  }
  const script = ensureScript();
  const options = searchOptionsOf({ ...TRIAL, postgres, redis });
  const deadline = new Deadline(options.seconds);
  const output = new Output(values);
  await withLocalSession(
    [],
    values,
    options,
    async (session) => {
      const tests = sampleOf(selectIn(session), TRIAL.tests);
      console.log(`Trying ${count(tests.length, 'test')}, with up to ${TRIAL.runs} runs each.`);
      output.finish(await search(session, tests, skips, options, deadline, output.use(session)), { searched: false });
    },
    { deadline, chooseFiles: (files) => sampleOf(files, TRIAL.files) },
  );
  console.log(`Next: explore the whole suite with npm run ${script}`);
  return 0;
}

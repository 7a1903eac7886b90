// The steps of action.yml. Heddle is built once for each version of its sources, into a folder that the action caches.
import { execFileSync } from 'node:child_process';
import { appendFileSync, existsSync, mkdirSync, mkdtempSync, renameSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { hashOf } from './source-hash.mjs';

const { env } = process;
const SOURCES = ['package-lock.json', 'packages', 'prisma', 'scripts', 'services', 'web', 'workers'];
const key = `heddle-${process.platform}-${process.arch}-${hashOf(SOURCES).slice(0, 32)}`;
const folder = join(env.RUNNER_TOOL_CACHE || env.RUNNER_TEMP || tmpdir(), key);

function runScript(name, ...args) {
  execFileSync(process.execPath, [fileURLToPath(new URL(name, import.meta.url)), ...args], { stdio: 'inherit' });
}

/** Under another name until it is whole, since jobs on one machine share the folder. */
function build() {
  if (existsSync(folder)) return;
  runScript('setup.mjs');
  mkdirSync(dirname(folder), { recursive: true });
  const draft = mkdtempSync(`${folder}-`);
  try {
    runScript('install-runtime.mjs', draft);
    if (!existsSync(folder)) renameSync(draft, folder);
  } finally {
    rmSync(draft, { recursive: true, force: true });
  }
}

/** Quotes keep a word together. Nothing else is special, so nothing is expanded or run. */
function wordsOf(text) {
  const words = text.match(/(?:"[^"]*"|'[^']*'|\S)+/g) ?? [];
  return words.map((word) => word.replace(/"([^"]*)"|'([^']*)'/g, '$1$2'));
}

async function submit() {
  build();
  const { PROJECT, PATHS, NEW_ONLY, COMMENT, FLAGS } = env;
  const flags = wordsOf(FLAGS);
  const args = [
    'submit',
    `--project=${PROJECT}`,
    ...PATHS.split(/\r?\n/).filter(Boolean),
    ...(NEW_ONLY === 'true' ? ['--new-only'] : []),
    ...(COMMENT === 'true' && !flags.includes('--no-wait') ? ['--comment'] : []),
    ...flags,
  ];
  // In this process, so that the signal of a job that is cancelled reaches it.
  process.argv.splice(1, Infinity, join(folder, 'dist/cli.js'), ...args);
  await import(pathToFileURL(process.argv[1]).href);
}

const locate = () => appendFileSync(env.GITHUB_OUTPUT, `key=${key}\npath=${folder}\n`);
await { locate, build, submit }[process.argv[2]]();

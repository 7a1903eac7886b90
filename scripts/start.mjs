// Starts the service, explores the examples on it, and keeps serving until Ctrl-C.
// HEDDLE_EXAMPLE_RUNS sets how many runs each example gets. Arguments go to `heddle serve`.
import './setup.mjs';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { createInterface } from 'node:readline';

const USUAL_PORT = 7420;

const children = [];
function heddle(args, options) {
  const child = spawn(process.execPath, ['dist/cli.js', ...args], options);
  children.push(child);
  return { child, status: once(child, 'exit').then(([status]) => status) };
}

function isFree(port) {
  return new Promise((resolve) => {
    const server = createServer().on('error', () => resolve(false));
    server.listen(port, '127.0.0.1', () => server.close(() => resolve(true)));
  });
}

let stopping = false;
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) {
  process.on(signal, () => {
    stopping = true;
    for (const child of children) child.kill('SIGTERM');
  });
}

async function showExamples({ url, token }) {
  const env = { ...process.env, HEDDLE_SERVER: url, HEDDLE_TOKEN: token };
  const budget = env.HEDDLE_EXAMPLE_RUNS ? ['--runs', env.HEDDLE_EXAMPLE_RUNS] : [];
  const explore = (...args) => (stopping ? 0 : heddle(args, { stdio: 'inherit', env }).status);
  const shop = ['examples/postgres', '--postgres', '--prepare', 'node examples/postgres/migrate.mjs', '--runs', '200'];
  // A worker without bubblewrap refuses databases, and has said so.
  if ((await explore('submit', ...shop, '--project', 'examples')) === 2) await explore('run', ...shop);
  await explore('submit', 'examples/*.test.*', '--project', 'examples', ...budget);
  if (stopping) return;
  const response = await fetch(`${url}/api/v1/tickets`, {
    method: 'POST',
    headers: { authorization: `Bearer ${token}` },
  });
  const { ticket } = await response.json();
  console.log(`\nBrowse the failures; this link signs you in once:\n\n  ${url}/projects/examples#ticket=${ticket}\n`);
  const shownToken = process.env.HEDDLE_ADMIN_TOKEN ? '"$HEDDLE_ADMIN_TOKEN"' : token;
  console.log(`To submit tests, or to replay a failure by its address:\n`);
  console.log(`  export HEDDLE_SERVER=${url} HEDDLE_TOKEN=${shownToken}\n`);
  console.log('Heddle keeps serving until Ctrl-C.');
}

const port = process.env.HEDDLE_PORT ?? ((await isFree(USUAL_PORT)) ? USUAL_PORT : 0);
const server = heddle(['serve', '--json', '--port', String(port), ...process.argv.slice(2)], {
  stdio: ['ignore', 'pipe', 'inherit'],
});
for await (const line of createInterface({ input: server.child.stdout })) {
  if (!stopping) await showExamples(JSON.parse(line));
}
process.exitCode = (await server.status) ?? 0;
